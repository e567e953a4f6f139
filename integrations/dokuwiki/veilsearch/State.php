<?php

declare(strict_types=1);

namespace dokuwiki\plugin\veilsearch;

/** What the index was last sent. It holds only while the index still has the stamp. */
final class State
{
    private const FILE = 'state.json';

    /** Empty if nothing is known of the index. */
    public string $stamp;
    /** A hash of the `dokuwiki` record. */
    public string $access;
    /** When all dates were last compared, or 0 if that is due. */
    public int $compared;
    /** A hash of the settings under which they were. */
    public string $comparedUnder;
    /** @var list<string> the server's, about the rules */
    public array $warnings;

    public function __construct()
    {
        $stored = Folder::read(self::FILE);
        $this->stamp = $stored->text('stamp');
        $this->access = $stored->text('access');
        $this->compared = $stored->number('compared');
        $this->comparedUnder = $stored->text('comparedUnder');
        $this->warnings = $stored->part('warnings')->texts();
    }

    public function save(): void
    {
        Folder::write(self::FILE, get_object_vars($this));
    }

    public function forgetIndex(): void
    {
        [$this->stamp, $this->access, $this->compared] = ['', '', 0];
    }

    /** For when a change could not even be noted. It works on a full disk too. */
    public static function discard(): void
    {
        @unlink(Folder::path(self::FILE));
    }
}
