<?php

$meta['url'] = ['string', '_pattern' => '#^https?://[^\s?\#]+$#'];
$meta['key'] = ['password'];
$meta['timeout'] = ['numeric', '_min' => 1, '_max' => 60];
$meta['page_size'] = ['numeric', '_min' => 1, '_max' => 100];
$meta['media'] = ['onoff'];
$meta['check_each_hit'] = ['onoff', '_caution' => 'security'];
