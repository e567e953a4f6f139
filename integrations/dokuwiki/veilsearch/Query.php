<?php

declare(strict_types=1);

namespace dokuwiki\plugin\veilsearch;

/** What was typed, with the namespaces that it names in the wiki's own syntax taken out. */
final class Query
{
    private const NAMESPACE = '/"[^"]*"(*SKIP)(*FAIL)|(?<!\S)(@|ns:|\^|-ns:)(\S+)/';

    /**
     * @param list<string> $within a hit lies in one of these namespaces
     * @param list<string> $without and in none of these
     * @param string $since a time as `strtotime` takes it, like `$until`
     */
    public function __construct(
        public readonly string $words,
        public readonly array $within = [],
        public readonly array $without = [],
        public readonly string $since = '',
        public readonly string $until = '',
        public readonly bool $isByDate = false,
    ) {
    }

    /** @param Data $options the parameters of the wiki's own search page */
    public static function parse(string $typed, Data $options): self
    {
        $found = [];
        preg_match_all(self::NAMESPACE, $typed, $found, PREG_SET_ORDER);
        [$within, $without] = [[], []];
        foreach ($found as [, $mark, $namespace]) {
            if ($mark === '@' || $mark === 'ns:') {
                $within[] = cleanID($namespace);
            } else {
                $without[] = cleanID($namespace);
            }
        }
        $words = trim((string) preg_replace(self::NAMESPACE, '', $typed));
        $isByDate = $options->text('srt') === 'mtime';
        return new self($words, $within, $without, $options->text('min'), $options->text('max'), $isByDate);
    }

    /** @param ?list<string> $within */
    public function with(?string $words = null, ?array $within = null): self
    {
        $within ??= $this->within;
        return new self($words ?? $this->words, $within, $this->without, $this->since, $this->until, $this->isByDate);
    }

    /** @return array<string, string> as the wiki's own search page takes them */
    public function parameters(): array
    {
        $within = array_map(static fn(string $namespace): string => "@$namespace", $this->within);
        $without = array_map(static fn(string $namespace): string => "^$namespace", $this->without);
        $options = ['min' => $this->since, 'max' => $this->until, 'srt' => $this->isByDate ? 'mtime' : ''];
        $typed = trim(implode(' ', [$this->words, ...$within, ...$without]));
        return ['do' => 'search', 'sf' => '1', 'q' => $typed] + array_filter($options);
    }

    /** @return array<string, mixed> as the server takes it */
    public function request(): array
    {
        $filters = $this->within === [] ? [] : [['fields' => ['namespace' => $this->within]]];
        if ($this->without !== []) {
            $filters[] = ['not' => ['fields' => ['namespace' => $this->without]]];
        }
        foreach (['>=' => strtotime($this->since), '<=' => strtotime($this->until)] as $sign => $time) {
            if ($time !== false) {
                $filters[] = ['modified' => $sign . gmdate('Y-m-d\TH:i:s\Z', $time)];
            }
        }
        return [
            'q' => preg_replace('/"[^"]*"(*SKIP)(*FAIL)|\|+/', ' OR ', $this->words),
            'match' => 'best',
            'filter' => ['all' => $filters],
            'sort' => $this->isByDate ? 'date' : 'relevance',
            'breadcrumbs' => false,
        ];
    }
}
