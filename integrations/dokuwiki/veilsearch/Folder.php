<?php

declare(strict_types=1);

namespace dokuwiki\plugin\veilsearch;

/** Where the plug-in keeps its notes, among the wiki's metadata. All of it may be deleted at any time. */
final class Folder
{
    /** No namespace has this name, since none starts with an underscore. */
    private const NAME = '_veilsearch';

    public static function path(string $name): string
    {
        return Data::ofWiki('conf')->text('metadir') . '/' . self::NAME . "/$name";
    }

    public static function read(string $name): Data
    {
        return new Data(json_decode((string) @file_get_contents(self::path($name)), true));
    }

    /**
     * A reader finds the old content or the new, and never a part.
     *
     * @param array<array-key, mixed> $content
     */
    public static function write(string $name, array $content): void
    {
        $draft = self::path(bin2hex(random_bytes(8)) . '.draft');
        $json = Client::json($content);
        io_makeFileDir(self::path($name));
        if (@file_put_contents($draft, $json) !== strlen($json) || !@rename($draft, self::path($name))) {
            @unlink($draft);
            throw new Failure(self::path($name) . ' cannot be written');
        }
    }

    public static function isLocked(): bool
    {
        $lock = @fopen(self::path('lock'), 'r');
        return $lock !== false && !flock($lock, LOCK_SH | LOCK_NB);
    }

    /**
     * Does `$work` as the only one who writes to the index. The lock ends with its process, however that ends.
     *
     * @template T
     * @param callable(): T $work
     * @return T
     */
    public static function locked(float $deadline, callable $work): mixed
    {
        io_makeFileDir(self::path('lock'));
        $lock = @fopen(self::path('lock'), 'c');
        if ($lock === false) {
            throw new Failure(self::path('lock') . ' cannot be written');
        }
        try {
            while (!flock($lock, LOCK_EX | LOCK_NB)) {
                if (microtime(true) > $deadline) {
                    throw new Failure('another request is still bringing the index up to date');
                }
                usleep(5000);
            }
            return $work();
        } finally {
            fclose($lock);
        }
    }
}
