<?php

declare(strict_types=1);

namespace dokuwiki\plugin\veilsearch;

/** How far the index is in step. Finding that out changes nothing. */
final class Status
{
    public readonly bool $hasAccess;
    public readonly int $documents;
    public readonly int $differing;
    public readonly int $waiting;
    /** @var list<string> */
    public readonly array $warnings;

    public function __construct(Settings $settings)
    {
        Access::refuseOverrides($settings);
        $client = new Client($settings);
        $mirror = new Mirror($settings, $client, new Access());
        $state = new State();
        $this->differing = count($mirror->differing());
        $this->hasAccess = $mirror->hasSentAccess($state) && self::hasStamp($client, $state->stamp);
        $this->documents = count((new Content($settings))->dates());
        $this->waiting = count(Queue::all());
        $this->warnings = $state->warnings;
    }

    private static function hasStamp(Client $client, string $stamp): bool
    {
        try {
            $client->ask('search', ['as' => null, 'limit' => 0, 'stamp' => $stamp]);
            return true;
        } catch (Failure $failure) {
            return $failure->getCode() === Failure::STALE ? false : throw $failure;
        }
    }

    public function isInStep(): bool
    {
        return $this->hasAccess && $this->differing === 0;
    }
}
