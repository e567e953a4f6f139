<?php

$lang['url'] = 'The address of the veilsearch server';
$lang['key'] = 'Its service key';
$lang['timeout'] = 'How many seconds a search or a save waits for the server';
$lang['page_size'] = 'How many hits a page of results has';
$lang['media'] = 'Search media files too';
$lang['check_each_hit'] = 'Ask the wiki about each hit as well. This is needed if a plug-in overrides permissions';
