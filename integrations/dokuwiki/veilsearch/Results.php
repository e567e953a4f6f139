<?php

declare(strict_types=1);

namespace dokuwiki\plugin\veilsearch;

/** One page of hits. */
final class Results
{
    /**
     * @param list<Data> $hits as the server gives them
     * @param list<Data> $namespaces each with its `value` and `count`
     */
    public function __construct(
        public readonly array $hits,
        public readonly int $total,
        public readonly array $namespaces = [],
        public readonly string $correction = '',
    ) {
    }
}
