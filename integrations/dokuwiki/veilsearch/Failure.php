<?php

declare(strict_types=1);

namespace dokuwiki\plugin\veilsearch;

use RuntimeException;

/** Why the server cannot be used just now. The message is for an administrator. */
final class Failure extends RuntimeException
{
    /** The index has been written by someone else, or is another one. */
    public const STALE = 409;
    /** The server has understood a record, and will never take it. */
    public const REFUSED = 400;
}
