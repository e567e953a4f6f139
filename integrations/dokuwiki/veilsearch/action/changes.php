<?php

declare(strict_types=1);

use dokuwiki\Extension\ActionPlugin;
use dokuwiki\Extension\Event;
use dokuwiki\Extension\EventHandler;
use dokuwiki\plugin\veilsearch\Access;
use dokuwiki\plugin\veilsearch\Client;
use dokuwiki\plugin\veilsearch\Content;
use dokuwiki\plugin\veilsearch\Data;
use dokuwiki\plugin\veilsearch\Folder;
use dokuwiki\plugin\veilsearch\Mirror;
use dokuwiki\plugin\veilsearch\Queue;
use dokuwiki\plugin\veilsearch\Settings;
use dokuwiki\plugin\veilsearch\State;
use dokuwiki\plugin\veilsearch\Trouble;

/** Tells the index of each change. Nothing that goes wrong here reaches whoever made it. */
final class action_plugin_veilsearch_changes extends ActionPlugin
{
    /** How often all dates are compared, in seconds, to find what has been changed without the wiki. */
    private const COMPARE_EVERY = 3600;
    private const BACKGROUND_SECONDS = 10;
    /** A save starts no further batch after so many seconds. */
    private const SAVE_SECONDS = 0.5;

    /**
     * @param EventHandler $controller
     * @mago-expect analysis:incompatible-parameter-type DokuWiki's own comment names the class by an alias.
     */
    public function register(EventHandler $controller): void
    {
        foreach (['COMMON_WIKIPAGE_SAVE', 'MEDIA_UPLOAD_FINISH', 'MEDIA_DELETE_FILE'] as $name) {
            $controller->register_hook($name, 'AFTER', $this, 'sendChange');
        }
        $controller->register_hook('INDEXER_PAGE_ADD', 'AFTER', $this, 'noteEdit');
        $controller->register_hook('INDEXER_TASKS_RUN', 'BEFORE', $this, 'catchUp');
    }

    public function sendChange(Event $event): void
    {
        $data = new Data($event->data);
        self::enqueue(match ($event->name) {
            'MEDIA_UPLOAD_FINISH' => Content::MEDIA . $data->text(2),
            'MEDIA_DELETE_FILE' => Content::MEDIA . $data->text('id'),
            default => $data->text('id'),
        });
        try {
            $settings = new Settings($this);
            $mirror = new Mirror($settings, new Client($settings), new Access());
            $mirror->sendChanges(self::SAVE_SECONDS);
        } catch (Throwable $failure) {
            Trouble::note($failure);
        }
    }

    /** The wiki's own indexer is the first to notice a page that was edited outside it. */
    public function noteEdit(Event $event): void
    {
        if (PHP_SAPI !== 'cli') {
            self::enqueue((new Data($event->data))->text('page'));
        }
    }

    /** Browsers set this off after each page that they have shown. */
    public function catchUp(): void
    {
        try {
            if (!Folder::isLocked()) {
                Mirror::patient(new Settings($this))->catchUp(self::BACKGROUND_SECONDS, time() - self::COMPARE_EVERY);
            }
        } catch (Throwable $failure) {
            Trouble::note($failure);
        }
    }

    private static function enqueue(string $id): void
    {
        try {
            Queue::add([$id]);
        } catch (Throwable $failure) {
            State::discard();
            Trouble::note($failure);
        }
    }
}
