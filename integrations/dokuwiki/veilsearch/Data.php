<?php

declare(strict_types=1);

namespace dokuwiki\plugin\veilsearch;

/** An array from JSON or from the wiki, read by type. What is absent, or of another type, is empty. */
final class Data
{
    /** @var array<array-key, mixed> */
    private readonly array $values;

    public function __construct(mixed $values)
    {
        $this->values = is_array($values) ? $values : [];
    }

    /** One of the wiki's global arrays, such as `conf` or `lang`. */
    public static function ofWiki(string $name): self
    {
        return new self($GLOBALS[$name] ?? null);
    }

    public function has(string $key): bool
    {
        return isset($this->values[$key]);
    }

    public function text(string|int $key): string
    {
        return is_scalar($this->values[$key] ?? null) ? (string) $this->values[$key] : '';
    }

    public function number(string $key): int
    {
        return (int) $this->text($key);
    }

    /** As PHP's own conditions judge it. */
    public function isOn(string $key): bool
    {
        return !in_array($this->text($key), ['', '0'], true);
    }

    public function part(string $key): self
    {
        return new self($this->values[$key] ?? null);
    }

    /** @return list<self> */
    public function parts(): array
    {
        return array_map(static fn(mixed $part): self => new self($part), array_values($this->values));
    }

    /** @return list<string> */
    public function texts(): array
    {
        return array_map($this->text(...), array_keys($this->values));
    }
}
