<?php

declare(strict_types=1);

namespace dokuwiki\plugin\veilsearch;

/**
 * The ids that the index has yet to be told of. Each addition is a file of its own, so a save needs no lock, and one
 * that comes while an earlier one is being sent is not lost.
 */
final class Queue
{
    private const IDS_IN_PART = 250;

    /** @param list<string> $ids */
    public static function add(array $ids): void
    {
        foreach (array_chunk($ids, self::IDS_IN_PART) as $part) {
            Folder::write('queue/' . bin2hex(random_bytes(16)), ['ids' => $part]);
        }
    }

    /** @return list<string> */
    public static function parts(): array
    {
        $folder = Folder::path('queue');
        $names = is_dir($folder) ? scandir($folder) : [];
        if ($names === false) {
            throw new Failure("$folder cannot be read");
        }
        return array_values(array_diff($names, ['.', '..']));
    }

    /** @return list<string> */
    public static function ids(string $part): array
    {
        return Folder::read("queue/$part")->part('ids')->texts();
    }

    /** @return list<string> */
    public static function all(): array
    {
        return array_merge([], ...array_map(self::ids(...), self::parts()));
    }

    public static function remove(string $part): void
    {
        if (!@unlink(Folder::path("queue/$part"))) {
            throw new Failure(Folder::path("queue/$part") . ' cannot be removed');
        }
    }
}
