<?php

/*
 * judge.php WIKI SEED: fills an installation with random pages, media, users and rules, and prints as JSON what
 * DokuWiki itself says that each viewer may do.
 */

const NAMES = [
    'ana', 'bo', 'Cy', 'dev', 'Dev Ops', 'dev-ops', 'dev_ops', 'hr', 'hr:pay', 'Jörg', 'joerg', 'Straße', 'a.b', 'a@b',
    'Σοφία', 'иван', 'きょう', '総務', '12', '0', 'x/y', 'é€', 'team', 'user', 'ALL', "o'hara", 'start', 'sidebar',
];

// Debian's release is older than its PHP.
error_reporting(E_ERROR);
define('DOKU_INC', "$argv[1]/");
define('NOSESSION', true);
require DOKU_INC . 'inc/init.php';
mt_srand((int) $argv[2]);
$auth = plugin_load('auth', $conf['authtype']);

$pick = fn($from) => $from[array_rand($from)];
$several = fn($least, $most, $make) => array_map($make, array_slice(range(0, $most), 0, mt_rand($least, $most)));
$names = $several(8, 8, fn() => $pick(NAMES));
$name = fn() => $pick($names);
$path = fn($least) => cleanID(implode(':', $several($least, 3, fn() => $pick([$name(), $name(), 'team', 'user']))));

$pages = array_unique(array_filter($several(130, 130, fn() => $path(1))));
$media = array_unique($several(12, 12, fn() => cleanID($path(0) . ':' . $name() . '.txt')));
foreach ([...array_map('wikiFN', $pages), ...array_map('mediaFN', $media)] as $file) {
    io_saveFile($file, 'weather');
}

$scope = fn() => $pick([
    '*', $pick($pages), $pick($pages), $path(1) . ':*', cleanID($name()) . ':*', cleanID($name()) . ':*',
    $name() . ':*', getNS($pick($pages)) . ':*', $pick($media), 'user:%USER%', 'user:%USER%:*', '%USER%', '%USER%:*',
    '%GROUP%:*', 'team:%GROUP%:*', '%GROUP%:%USER%', '%GROUP%:%GROUP%:*', '%USER%_ops', 'dev%GROUP%:*',
]);
$principal = fn() => $pick([
    '@ALL', '@ALL', '@user', '@all', '%USER%', '%USER%', '%GROUP%', '%GROUP%', '@%GROUP%', '@%USER%', $name(),
    auth_nameencode($name()), auth_nameencode($auth->cleanUser($name())), '@' . auth_nameencode($name()),
    '@' . auth_nameencode($auth->cleanGroup($name())), '@' . auth_nameencode($auth->cleanGroup($name())),
    strtoupper('@' . auth_nameencode($name())),
]);
$blank = fn() => $pick(["\t", "\t", ' ', " \t "]);
$line = fn() => $pick(['', '', '', '', ' ', '#']) . $scope() . $blank() . $principal() . $blank()
    . $pick([0, 0, 0, 1, 1, 1, 2, 2, 3, 4, 8, 16, 255, '02', '#'])
    . $pick(['', '', '', '', "\r", ' # why', '#why', ' # not %USER%', ' # %GROUP%', ' more']);
$start = $pick(['', "*\t@ALL\t1\n", "* @user 2\n"]);
io_saveFile($config_cascade['acl']['default'], $start . implode("\n", $several(15, 60, $line)));

// Logging in cleans a name. Half of these users are in no file.
$viewers = [['name' => null, 'groups' => []]];
$users = '';
foreach (array_unique(array_filter(array_map($auth->cleanUser(...), [...$names, ...NAMES]))) as $nth => $user) {
    $groups = array_values(array_unique($several(0, 4, fn() => $pick([$name(), $name(), 'user']))));
    $isListed = $nth % 2 === 0 && $conf['authtype'] === 'authplain';
    $users .= $isListed ? "$user:hash:A\\: Name:a@example.org:" . implode(',', $groups) . "\n" : '';
    $viewers[] = ['name' => $user, 'groups' => $isListed ? null : $groups];
}
io_saveFile($config_cascade['plainauth.users']['default'], "# <?php exit()?>\n$users");

// One release asks about a media file in the first way, and another in the second.
$scopes = array_map(fn($id) => [getNS($id) . ':X', ltrim(getNS($id) . ':*', ':')], $media);
$scopes = [...array_map(fn($id) => [$id], $pages), ...$scopes];
foreach ($viewers as &$viewer) {
    $groups = $viewer['groups'] ?? $auth->getUserData($viewer['name'])['grps'];
    // This back end cleans the groups as it fetches them.
    $groups = $conf['authtype'] === 'authad' ? array_map($auth->cleanGroup(...), $groups) : $groups;
    $viewer['wiki_groups'] = $viewer['groups'] === null ? null : $groups;
    $USERINFO = $viewer['name'] === null ? null : ['grps' => $groups];
    $INPUT->server->set('REMOTE_USER', $viewer['name']);
    $AUTH_ACL = auth_loadACL();
    $level = fn($id) => auth_aclcheck($id, (string) $viewer['name'], $groups);
    $viewer['levels'] = array_map(fn($ids) => min(array_map($level, $ids)), $scopes);
}

// The other back ends have no server to ask here, and the plug-in waits until they do.
$auth->success = true;
echo json_encode([
    'ids' => [...$pages, ...array_map(fn($id) => "_media/$id", $media)],
    'hidden' => array_values(array_filter($pages, 'isHiddenPage')),
    'viewers' => $viewers,
    'record' => (new dokuwiki\plugin\veilsearch\Access())->record(),
]);
