<?php

declare(strict_types=1);

namespace dokuwiki\plugin\veilsearch;

/** What was typed, with the namespaces that it names in the wiki's own syntax taken out. */
final class Query
{
    /** It makes the rest of a pattern pass over phrases. */
    private const UNQUOTED = '"[^"]*"(*SKIP)(*FAIL)|';
    private const NAMESPACE = '/' . self::UNQUOTED . '(?<![^\s(|])(@|ns:|\^|-@|-ns:)([^\s()|]+)/';
    /** The year 2100. The server refuses some times that PHP takes. */
    private const LAST_TIME = 4102444800;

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
        $isByDate = $options->text('srt') === 'mtime';
        // Among brackets and alternatives, a namespace need not bind the whole query.
        if (preg_match('/' . self::UNQUOTED . '[()|]|\bOR\b/', $typed) === 1) {
            return new self($typed, [], [], $options->text('min'), $options->text('max'), $isByDate);
        }
        $found = [];
        preg_match_all(self::NAMESPACE, $typed, $found, PREG_SET_ORDER);
        [$within, $without] = [[], []];
        foreach ($found as [, $mark, $namespace]) {
            if (self::isWanted($mark)) {
                $within[] = cleanID($namespace);
            } else {
                $without[] = cleanID($namespace);
            }
        }
        $words = trim((string) preg_replace(self::NAMESPACE, '', $typed));
        return new self($words, $within, $without, $options->text('min'), $options->text('max'), $isByDate);
    }

    private static function isWanted(string $mark): bool
    {
        return $mark === '@' || $mark === 'ns:';
    }

    /** @param array<array-key, string> $found a match of `NAMESPACE` */
    private static function condition(array $found): string
    {
        return (self::isWanted($found[1]) ? '' : '-') . 'namespace:="' . cleanID($found[2]) . '"';
    }

    /** In the server's syntax. The wiki's `|` binds more loosely than a space, and the server's `OR` does not. */
    private function translated(): string
    {
        $words = (string) preg_replace_callback(self::NAMESPACE, self::condition(...), $this->words);
        if (preg_match('/' . self::UNQUOTED . '\|/', $words) !== 1) {
            return $words;
        }
        $marks = array_map(static fn(string $mark): string => '/' . self::UNQUOTED . "$mark/", ['\(', '\)', '\|+']);
        return '(' . (string) preg_replace($marks, ['((', '))', ') OR ('], $words) . ')';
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
        $words = $within !== [] && str_contains($this->words, '|') ? "($this->words)" : $this->words;
        $typed = trim(implode(' ', [$words, ...$within, ...$without]));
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
                $filters[] = ['modified' => $sign . gmdate('Y-m-d\TH:i:s\Z', min(max(0, $time), self::LAST_TIME))];
            }
        }
        return [
            'q' => $this->translated(),
            'match' => 'best',
            'filter' => ['all' => $filters],
            'sort' => $this->isByDate ? 'date' : 'relevance',
            'breadcrumbs' => false,
        ];
    }
}
