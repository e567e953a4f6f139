<?php

$conf['url'] = 'http://127.0.0.1:7700';
$conf['key'] = '';
$conf['timeout'] = 3;
$conf['page_size'] = 15;
$conf['media'] = 1;
$conf['check_each_hit'] = 0;
