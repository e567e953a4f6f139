<?php

$lang['menu'] = 'Search index (veilsearch)';

$lang['fell_back'] = 'This is the wiki\'s own search, since veilsearch cannot answer: %s';
$lang['shown'] = '%d to %d of %d';
$lang['missing'] = 'Lacks: %s';
$lang['did_you_mean'] = 'Did you mean %s?';
$lang['previous'] = 'Previous';
$lang['next'] = 'Next';

$lang['in_step'] = 'The index is in step with the wiki.';
$lang['not_in_step'] = 'The index is not in step with the wiki.';
$lang['unusable'] = 'Searches use the wiki\'s own index: %s';
$lang['server'] = 'Server';
$lang['rules'] = 'Rules and users';
$lang['rules_current'] = 'Up to date';
$lang['rules_due'] = 'To be sent before the next search';
$lang['documents'] = 'Pages and files in the wiki';
$lang['differing'] = 'Missing from the index, out of date there, or deleted';
$lang['waiting'] = 'Changes waiting to be sent';
$lang['warnings'] = 'Warnings about the rules';
$lang['failure'] = 'Last failure';
$lang['sync'] = 'Sync now';
$lang['synced'] = 'The index has been synced.';
