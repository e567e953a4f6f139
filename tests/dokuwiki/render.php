<?php

/* render.php WIKI: prints as JSON what DokuWiki itself shows of each page in its namespace `real`. */

error_reporting(E_ERROR);
define('DOKU_INC', "$argv[1]/");
define('NOSESSION', true);
require DOKU_INC . 'inc/init.php';

$pages = [];
foreach (glob("{$conf['datadir']}/real/*.txt") as $file) {
    $ID = 'real:' . basename($file, '.txt');
    $html = p_render('xhtml', p_get_instructions(file_get_contents($file)), $info);
    preg_match_all('/<h\d[^>]* id="([^"]*)"/', $html, $anchors);
    $text = strip_tags(preg_replace('#</?(p|div|li|td|th|h\d|pre|br|dt|dd|img)\b#', ' $0', $html));
    $pages[$ID] = ['text' => html_entity_decode($text, ENT_QUOTES | ENT_HTML5), 'anchors' => $anchors[1]];
}
echo json_encode($pages, JSON_INVALID_UTF8_SUBSTITUTE);
