<?php

declare(strict_types=1);

namespace dokuwiki\plugin\veilsearch;

use dokuwiki\Extension\AuthPlugin;
use dokuwiki\Extension\EventHandler;
use dokuwiki\Utf8\PhpString;
use dokuwiki\Utf8\Table;

/** All that decides who may read what, as it stands now. */
final class Access
{
    /** By these events another plug-in can decide otherwise, which no copy of the rules can know. */
    private const OVERRIDES = ['AUTH_ACL_CHECK', 'PAGEUTILS_ID_HIDEPAGE'];

    private readonly Data $conf;
    /** There is none while `useacl` is off. */
    private readonly ?AuthPlugin $backend;
    private readonly string $rules;

    public function __construct()
    {
        $this->conf = Data::ofWiki('conf');
        $this->backend = $this->conf->isOn('useacl') ? $this->loadBackend() : null;
        $file = Data::ofWiki('config_cascade')->part('acl')->text('default');
        $this->rules = is_readable($file) ? (string) file_get_contents($file) : '';
    }

    /** The command line has not loaded it yet. */
    private function loadBackend(): AuthPlugin
    {
        $backend = plugin_load('auth', $this->conf->text('authtype'));
        if (!$backend instanceof AuthPlugin || !$backend->success) {
            throw new Failure('the authentication back end is not working');
        }
        return $backend;
    }

    public static function refuseOverrides(Settings $settings): void
    {
        $events = $GLOBALS['EVENT_HANDLER'] ?? null;
        foreach ($settings->checksEachHit ? [] : self::OVERRIDES as $event) {
            if (!$events instanceof EventHandler || $events->hasHandlerForEvent($event)) {
                throw new Failure("another plug-in handles $event; disable it, or turn on check_each_hit");
            }
        }
    }

    private function isPlain(): bool
    {
        return $this->conf->text('authtype') === 'authplain';
    }

    /** The server cleans names only as `authplain` does, so any other back end is asked here. */
    private function cleaned(string $name, bool $isGroup): string
    {
        if ($this->backend === null || $this->isPlain()) {
            return $name;
        }
        $compared = $this->backend->isCaseSensitive() ? $name : PhpString::strtolower($name);
        $clean = $isGroup ? $this->backend->cleanGroup($compared) : $this->backend->cleanUser($compared);
        return $clean === $compared ? $name : $clean;
    }

    private function superusers(): string
    {
        $clean = fn(string $member): string => match (true) {
            $member === '@ALL' => $member,
            str_starts_with($member, '@') => '@' . $this->cleaned(substr($member, 1), true),
            default => $this->cleaned($member, false),
        };
        return implode(',', array_map($clean, array_map('trim', explode(',', $this->conf->text('superuser')))));
    }

    /** The `dokuwiki` record, as JSON. */
    public function record(): string
    {
        $users = [];
        foreach ($this->isPlain() ? $this->backend?->retrieveUsers() ?? [] : [] as $name => $user) {
            $users[$name] = (new Data($user))->part('grps')->texts();
        }
        $deaccent = $this->conf->number('deaccent');
        $tables = array_filter([
            $deaccent === 2 ? Table::romanization() : [],
            $deaccent !== 0 ? Table::lowerAccents() : [],
        ]);
        return Client::json([
            'op' => 'dokuwiki',
            'acl' => $this->rules,
            'users' => (object) $users,
            'useacl' => $this->backend !== null,
            'superuser' => $this->superusers(),
            'hidepages' => $this->conf->text('hidepages'),
            'names' => $this->isPlain() ? 'cleaned' : ($this->backend?->isCaseSensitive() ? 'exact' : 'any-case'),
            'sepchar' => $this->conf->text('sepchar'),
            'useslash' => $this->conf->isOn('useslash'),
            'specials' => Table::specialChars(),
            'replacements' => array_values($tables),
        ]);
    }

    /**
     * Whoever is asking, with the groups that the wiki itself goes by.
     *
     * @return array{as: ?string, groups: list<string>}
     */
    public function viewer(): array
    {
        $user = (new Data($_SERVER))->text('REMOTE_USER');
        $groups = Data::ofWiki('USERINFO')->part('grps')->texts();
        $cleanUser = $user === '' ? '' : $this->cleaned($user, false);
        $cleanGroups = array_map(fn(string $group): string => $this->cleaned($group, true), $groups);
        if ([$cleanUser, $cleanGroups] !== [$user, $groups] && preg_match('/%USER%|%GROUP%/', $this->rules) === 1) {
            throw new Failure('the back end respells a name of this viewer, so wildcards cannot be followed exactly');
        }
        return ['as' => $user === '' ? null : $cleanUser, 'groups' => $cleanGroups];
    }
}
