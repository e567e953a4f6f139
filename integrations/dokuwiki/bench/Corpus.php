<?php

declare(strict_types=1);

namespace veilsearch\bench;

use Random\Engine\Xoshiro256StarStar;
use Random\Randomizer;

/** Pages and queries of real text, from what `benches/search_box/fetch` has unpacked. */
final class Corpus
{
    public const NAMESPACES = 100;

    /** @var list<string> */
    private array $paragraphs = [];
    /** @var list<string> */
    private array $headings = [];

    public function __construct(string $folder)
    {
        $text = file_get_contents("$folder/manual.txt") . "\n\n" . file_get_contents("$folder/dictionary.txt");
        foreach (explode("\n\n", $text) as $paragraph) {
            if (preg_match('/^([A-Za-z].{8,60})\n[=~-]{6,}$/m', $paragraph, $heading) === 1) {
                $this->headings[] = $heading[1];
            } elseif (strlen($paragraph) >= 60 && strlen($paragraph) < 2000) {
                $this->paragraphs[] = implode(' ', array_map('trim', explode("\n", $paragraph)));
            }
        }
    }

    private function heading(Randomizer $random): string
    {
        return $this->headings[$random->getInt(0, count($this->headings) - 1)];
    }

    /** A heading, and from 3 to 20 paragraphs in a row. The same for the same number. */
    public function page(int $number): string
    {
        $random = new Randomizer(new Xoshiro256StarStar($number));
        $first = $random->getInt(0, count($this->paragraphs) - 20);
        $paragraphs = array_slice($this->paragraphs, $first, $random->getInt(3, 20));
        return "====== {$this->heading($random)} ======\n\n" . implode("\n\n", $paragraphs) . "\n";
    }

    /** One to three words of a heading. */
    public function query(int $number): string
    {
        $random = new Randomizer(new Xoshiro256StarStar(-1 - $number));
        do {
            preg_match_all('/\b[a-z]{4,}\b/', strtolower($this->heading($random)), $words);
        } while ($words[0] === []);
        return implode(' ', array_slice($words[0], 0, $random->getInt(1, 3)));
    }
}
