<?php

/* search.php WIKI URL: times whole requests for the same queries, with the plug-in and without. */

declare(strict_types=1);

use veilsearch\bench\Corpus;

require __DIR__ . '/Corpus.php';

[, $wiki, $url] = $argv;
$queries = array_map((new Corpus(__DIR__ . '/../../../target/corpus'))->query(...), range(1, 100));
$requests = [
    'results page' => static fn(string $query): string => 'doku.php?do=search&q=' . rawurlencode($query),
    'quick search' => static fn(string $query): string => 'lib/exe/ajax.php?call=qsearch&q=' . substr($query, 0, 4),
    'no search' => static fn(string $query): string => 'doku.php?id=team0:page0',
];

foreach (['veilsearch' => 1, 'DokuWiki' => 0] as $engine => $isOn) {
    file_put_contents("$wiki/conf/plugins.local.php", "<?php\n\$plugins['veilsearch'] = $isOn;\n");
    // PHP looks for changed files every two seconds.
    sleep(3);
    foreach (['narrow', 'wide'] as $user) {
        $header = 'Authorization: Basic ' . base64_encode("$user:sample");
        $login = stream_context_create(['http' => ['header' => $header]]);
        foreach ($requests as $name => $request) {
            $times = [];
            foreach ([$queries[0], ...$queries] as $query) {
                $start = hrtime(true);
                $page = (string) file_get_contents("$url/{$request($query)}", false, $login);
                $times[] = (hrtime(true) - $start) / 1e6;
                if ($name === 'results page' && (int) str_contains($page, 'class="veilsearch"') !== $isOn) {
                    throw new RuntimeException("$engine has not answered $query");
                }
            }
            $times = array_slice($times, 1);
            sort($times);
            printf("$engine, $user, $name: median %.1f ms, 95th percentile %.1f ms\n", $times[50], $times[94]);
        }
    }
}
unlink("$wiki/conf/plugins.local.php");
