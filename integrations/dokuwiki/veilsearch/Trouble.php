<?php

declare(strict_types=1);

namespace dokuwiki\plugin\veilsearch;

use dokuwiki\Logger;
use Throwable;

/** The last failure, for the administrator's page and the wiki's log. */
final class Trouble
{
    private const FILE = 'failure.json';
    /** The same failure is logged again after so many seconds. */
    private const QUIET = 600;

    /** It never fails itself. */
    public static function note(Throwable $failure): void
    {
        try {
            $last = self::last();
            if ($last->text('message') !== $failure->getMessage() || $last->number('time') + self::QUIET < time()) {
                Logger::error("veilsearch: {$failure->getMessage()}");
                Folder::write(self::FILE, ['message' => $failure->getMessage(), 'time' => time()]);
            }
        } catch (Throwable $further) {
            error_log("veilsearch: {$failure->getMessage()}; {$further->getMessage()}");
        }
    }

    /** Its `message` and `time`. */
    public static function last(): Data
    {
        return Folder::read(self::FILE);
    }
}
