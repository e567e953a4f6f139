<?php

/* fill.php WIKI: gives an empty installation its pages, and two users who see a tenth and all of them. */

declare(strict_types=1);

use veilsearch\bench\Corpus;

require __DIR__ . '/Corpus.php';

$wiki = $argv[1];
$corpus = new Corpus(__DIR__ . '/../../../target/corpus');
for ($number = 0; $number < 20000; $number++) {
    $folder = "$wiki/data/pages/team" . $number % Corpus::NAMESPACES;
    is_dir($folder) || mkdir($folder);
    is_file("$folder/page$number.txt") || file_put_contents("$folder/page$number.txt", $corpus->page($number));
}

$rules = "*\t@ALL\t0\n";
for ($team = 0; $team < Corpus::NAMESPACES; $team++) {
    $rules .= "team$team:*\t@group" . $team % 10 . "\t2\nteam$team:*\t@staff\t1\n";
}
$hash = md5('sample');
$users = "narrow:$hash:Sample:narrow@example.org:group0\nwide:$hash:Sample:wide@example.org:staff\n";
file_put_contents("$wiki/conf/acl.auth.php", $rules);
file_put_contents("$wiki/conf/users.auth.php", $users);
file_put_contents("$wiki/conf/local.php", "<?php\n\$conf['useacl'] = 1;\n\$conf['dnslookups'] = 0;\n");
