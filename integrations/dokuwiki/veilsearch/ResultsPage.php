<?php

declare(strict_types=1);

namespace dokuwiki\plugin\veilsearch;

/** The page of results, with the classes of the wiki's own, so that every template has a look for it. */
final class ResultsPage
{
    private const MOST_NAMESPACES = 12;

    public function __construct(
        private readonly Settings $settings,
        private readonly Query $query,
        private readonly Results $results,
        private readonly int $offset,
    ) {
    }

    private function phrase(string $key): string
    {
        return hsc($this->settings->phrase($key));
    }

    public function html(): string
    {
        $lang = Data::ofWiki('lang');
        $html = (new SearchForm($this->query))->html() . $this->namespaces();
        if ($this->results->hits === []) {
            $html .= '<div class="nothing">' . $lang->text('nothingfound') . $this->correction() . '</div>';
        } else {
            $html .= '<div class="search_fulltextresult"><h2>' . $lang->text('search_fullresults') . ':</h2>'
                . '<dl class="search_results">' . implode(array_map($this->hit(...), $this->results->hits)) . '</dl>'
                . $this->paging() . '</div>';
        }
        return "<div class=\"veilsearch\">$html</div>";
    }

    private function correction(): string
    {
        $words = $this->results->correction;
        $link = SearchForm::link($this->query->with(words: $words)->parameters(), $words);
        return $words === '' ? '' : ' ' . sprintf($this->phrase('did_you_mean'), $link);
    }

    /** The namespaces one level further in that have hits, and the way back out. */
    private function namespaces(): string
    {
        $current = count($this->query->within) === 1 ? $this->query->within[0] : '';
        $links = [];
        if ($this->query->within !== []) {
            $anywhere = $this->query->with(within: [])->parameters();
            $links[] = SearchForm::link($anywhere, Data::ofWiki('lang')->text('search_any_ns'));
        }
        foreach ($this->results->namespaces as $facet) {
            $namespace = $facet->text('value');
            if ((string) getNS($namespace) === $current && count($links) < self::MOST_NAMESPACES) {
                $links[] = $this->namespaceLink($namespace) . " <bdi>({$facet->number('count')})</bdi>";
            }
        }
        return $links === [] ? '' : '<ul class="namespaces"><li>' . implode('</li><li>', $links) . '</li></ul>';
    }

    private function namespaceLink(string $namespace): string
    {
        return SearchForm::link($this->query->with(within: [$namespace])->parameters(), "@$namespace");
    }

    /** `$spans` are counted in bytes, as PHP's strings are. */
    private static function marked(string $text, Data $spans): string
    {
        [$html, $end] = ['', 0];
        foreach ($spans->parts() as $span) {
            $html .= hsc(substr($text, $end, $span->number('start') - $end));
            $html .= '<strong class="search_hit">' . hsc(self::within($text, $span)) . '</strong>';
            $end = $span->number('end');
        }
        return $html . hsc(substr($text, $end));
    }

    private static function within(string $text, Data $span): string
    {
        return substr($text, $span->number('start'), $span->number('end') - $span->number('start'));
    }

    /** It leads to the section, and has the wiki mark the words there. */
    private static function pageAddress(Data $hit): string
    {
        $word = static fn(Data $span): string => 's[]=' . rawurlencode(self::within($hit->text('snippet'), $span));
        $words = implode('&', array_unique(array_map($word, $hit->part('highlights')->parts())));
        $anchor = $hit->part('section')->text('anchor');
        return wl($hit->text('id'), $words, false, '&') . ($anchor === '' ? '' : '#' . rawurlencode($anchor));
    }

    private function hit(Data $hit): string
    {
        $media = Content::mediaId($hit->text('id'));
        $id = $media ?? $hit->text('id');
        $address = $media === null ? self::pageAddress($hit) : ml($media, '', true, '&');
        $class = $media === null ? 'wikilink1' : 'media mediafile mf_' . pathinfo($media, PATHINFO_EXTENSION);
        $heading = sprintf('<a href="%s" class="%s" title="%s">', hsc($address), hsc($class), hsc($id))
            . self::marked($hit->text('title'), $hit->part('title_highlights')) . '</a>';
        if ($hit->has('section')) {
            $heading .= ' › ' . hsc($hit->part('section')->text('title'));
        }
        $namespace = (string) getNS($id);
        if ($namespace !== '' && $this->query->within !== [$namespace]) {
            $heading .= ' ' . $this->namespaceLink($namespace);
        }
        $snippet = self::marked($hit->text('snippet'), $hit->part('highlights'));
        return "<div class=\"search_fullpage_result\"><dt>$heading</dt><dd class=\"meta\">{$this->details($hit)}</dd>"
            . "<dd class=\"snippet\">$snippet</dd></div>";
    }

    private function details(Data $hit): string
    {
        $time = (int) strtotime($hit->text('modified'));
        $html = '<span class="lastmod">' . Data::ofWiki('lang')->text('lastmod') . '</span> '
            . sprintf('<time datetime="%s" title="%s">', hsc($hit->text('modified')), hsc(dformat($time)))
            . hsc(dformat($time, '%f')) . '</time>';
        $missing = hsc(implode(', ', $hit->part('missing')->texts()));
        return $missing === '' ? $html : "$html. " . sprintf($this->phrase('missing'), "<s>$missing</s>");
    }

    private function paging(): string
    {
        $end = $this->offset + count($this->results->hits);
        $link = fn(int $offset, string $label): string => SearchForm::link(
            $this->query->parameters() + ['first' => (string) max(0, $offset)],
            $this->settings->phrase($label),
        );
        $previous = $this->offset > 0 ? $link($this->offset - $this->settings->pageSize, 'previous') : '';
        $next = $end < $this->results->total ? $link($end, 'next') : '';
        $shown = sprintf($this->phrase('shown'), $this->offset + 1, $end, $this->results->total);
        return "<p class=\"paging\">$previous<span>$shown</span>$next</p>";
    }
}
