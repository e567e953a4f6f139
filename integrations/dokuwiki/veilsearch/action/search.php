<?php

declare(strict_types=1);

use dokuwiki\Extension\ActionPlugin;
use dokuwiki\Extension\Event;
use dokuwiki\Extension\EventHandler;
use dokuwiki\plugin\veilsearch\Data;
use dokuwiki\plugin\veilsearch\Finder;
use dokuwiki\plugin\veilsearch\Query;
use dokuwiki\plugin\veilsearch\ResultsPage;
use dokuwiki\plugin\veilsearch\Settings;
use dokuwiki\plugin\veilsearch\Trouble;

/** Answers search and quick search. After any failure it does nothing, and so the wiki's own search answers. */
final class action_plugin_veilsearch_search extends ActionPlugin
{
    private const QUICK_HITS = 10;
    /** The server's limit. */
    private const LAST_OFFSET = 100000;

    /**
     * @param EventHandler $controller
     * @mago-expect analysis:incompatible-parameter-type DokuWiki's own comment names the class by an alias.
     */
    public function register(EventHandler $controller): void
    {
        $controller->register_hook('TPL_ACT_RENDER', 'BEFORE', $this, 'showResults');
        $controller->register_hook('SEARCH_QUERY_PAGELOOKUP', 'BEFORE', $this, 'lookUpPages');
    }

    public function showResults(Event $event): void
    {
        if ($event->data !== 'search') {
            return;
        }
        $settings = new Settings($this);
        try {
            $options = new Data($_REQUEST);
            $query = Query::parse(is_string($GLOBALS['QUERY'] ?? null) ? $GLOBALS['QUERY'] : '', $options);
            $offset = min(max(0, $options->number('first')), self::LAST_OFFSET);
            $finder = new Finder($settings);
            $results = $finder->page($query, $offset);
            if ($results->hits === [] && $results->total > 0) {
                [$results, $offset] = [$finder->page($query, 0), 0];
            }
            echo (new ResultsPage($settings, $query, $results, $offset))->html();
            $event->preventDefault();
        } catch (Throwable $failure) {
            Trouble::note($failure);
            msg(hsc(sprintf($settings->phrase('fell_back'), $failure->getMessage())), 2, '', '', MSG_ADMINS_ONLY);
        }
    }

    public function lookUpPages(Event $event): void
    {
        // The link wizard and other plug-ins look pages up too, and need the wiki's own matching of ids.
        if (!in_array((new Data($_REQUEST))->text('call'), ['qsearch', 'suggestions'], true)) {
            return;
        }
        try {
            $query = Query::parse((new Data($event->data))->text('id'), new Data([]));
            $titles = [];
            foreach ((new Finder(new Settings($this)))->quick($query, self::QUICK_HITS)->hits as $hit) {
                $titles[$hit->text('id')] = $hit->text('title');
            }
            $event->result = $titles;
            $event->preventDefault();
        } catch (Throwable $failure) {
            Trouble::note($failure);
        }
    }
}
