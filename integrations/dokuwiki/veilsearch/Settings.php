<?php

declare(strict_types=1);

namespace dokuwiki\plugin\veilsearch;

use dokuwiki\Extension\PluginInterface;

/** What the configuration manager holds for this plug-in, and its words in the wiki's language. */
final class Settings
{
    public readonly string $url;
    public readonly string $key;
    /** In seconds. */
    public readonly int $timeout;
    public readonly int $pageSize;
    public readonly bool $hasMedia;
    public readonly bool $checksEachHit;

    public function __construct(private readonly PluginInterface $plugin)
    {
        $names = ['url', 'key', 'timeout', 'page_size', 'media', 'check_each_hit'];
        $given = new Data(array_combine($names, array_map($plugin->getConf(...), $names)));
        $this->url = rtrim($given->text('url'), '/');
        $this->key = trim(conf_decodeString($given->text('key')));
        $this->timeout = max(1, $given->number('timeout'));
        $this->pageSize = min(100, max(1, $given->number('page_size')));
        $this->hasMedia = $given->isOn('media');
        $this->checksEachHit = $given->isOn('check_each_hit');
    }

    public function phrase(string $key): string
    {
        return $this->plugin->getLang($key);
    }
}
