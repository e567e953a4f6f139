<?php

declare(strict_types=1);

namespace dokuwiki\plugin\veilsearch;

use FilesystemIterator;
use RecursiveDirectoryIterator;
use RecursiveIteratorIterator;

/** The wiki's pages and media files, under the ids that the index has for them. */
final class Content
{
    public const MEDIA = '_media/';

    /** Anything larger is indexed by its name alone. */
    private const MOST_BYTES = 16 << 20;
    private const WITH_TEXT = '/\.(pdf|(doc|xls|ppt|dot|xlt|pot|pps)[xm]?|o[dt][tspg]|txt|text|rst|md|x?html?)$/';

    public function __construct(private readonly Settings $settings)
    {
    }

    /** The wiki's own id of a media file, or else null. */
    public static function mediaId(string $id): ?string
    {
        return str_starts_with($id, self::MEDIA) ? substr($id, strlen(self::MEDIA)) : null;
    }

    private static function file(string $id): string
    {
        $media = self::mediaId($id);
        return $media === null ? wikiFN($id) : mediaFN($media);
    }

    /** Null for what the index should not have. */
    public function modified(string $id): ?int
    {
        $file = self::file($id);
        clearstatcache(true, $file);
        $isWanted = $this->settings->hasMedia || self::mediaId($id) === null;
        return $isWanted && is_file($file) ? (int) filemtime($file) : null;
    }

    /**
     * The date of everything. A key that is all digits is an integer.
     *
     * @return array<array-key, int>
     */
    public function dates(): array
    {
        $conf = Data::ofWiki('conf');
        $dates = self::datesIn($conf->text('datadir'), '', '.txt');
        return $dates + ($this->settings->hasMedia ? self::datesIn($conf->text('mediadir'), self::MEDIA, '') : []);
    }

    /** @return array<array-key, int> */
    private static function datesIn(string $folder, string $prefix, string $ending): array
    {
        $flags = FilesystemIterator::SKIP_DOTS | FilesystemIterator::UNIX_PATHS | FilesystemIterator::FOLLOW_SYMLINKS;
        $dates = [];
        foreach (new RecursiveIteratorIterator(new RecursiveDirectoryIterator($folder, $flags)) as $path => $_) {
            $name = substr($path, strlen($folder) + 1, strlen($path) - strlen($folder . $ending) - 1);
            $id = $prefix . cleanID(strtr(utf8_decodeFN($name), '/', ':'));
            // No id leads to a template, or to a file that someone has named in another way.
            if ($id !== $prefix && self::file($id) === $path && is_file($path)) {
                $dates[$id] = (int) filemtime($path);
            }
        }
        return $dates;
    }

    public static function deletion(string $id): string
    {
        return Client::json(['op' => 'delete', 'id' => $id]);
    }

    /** The record, as JSON, that brings the index up to date with this id. */
    public function record(string $id): string
    {
        $modified = $this->modified($id);
        if ($modified === null) {
            return self::deletion($id);
        }
        $media = self::mediaId($id);
        $file = self::file($id);
        $conf = Data::ofWiki('conf');
        $record = ['op' => 'doc', 'id' => $id, 'parent' => '/', 'modified' => $modified];
        $record['language'] = $conf->text('lang');
        // Without this setting an address would start with whatever host the saving browser named.
        if ($conf->isOn('baseurl')) {
            $record['url'] = $media === null ? wl($id, '', true, '&') : ml($media, '', true, '&', true);
        }
        $hasText = $media === null || preg_match(self::WITH_TEXT, $media) === 1;
        if ($hasText && is_readable($file) && (int) filesize($file) <= min(self::MOST_BYTES, Client::mostBytes())) {
            $bytes = (string) file_get_contents($file);
            $record['body'] = $media === null ? preg_replace('/[\0-\10\13-\37]/', ' ', $bytes) : base64_encode($bytes);
            $record['format'] = $media === null ? 'dokuwiki' : 'file';
        }
        return Client::json($record);
    }
}
