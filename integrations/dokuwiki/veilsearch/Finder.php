<?php

declare(strict_types=1);

namespace dokuwiki\plugin\veilsearch;

/** Searches as whoever is asking, and only ever by today's rules. It throws rather than do anything else. */
final class Finder
{
    private const ATTEMPTS = 4;
    /** With `check_each_hit`, only so many of the best hits can be reached. */
    private const MOST_CHECKED = 300;

    public function __construct(private readonly Settings $settings)
    {
    }

    public function page(Query $query, int $offset): Results
    {
        $request = ['facets' => ['namespace'], 'facet_limit' => 1000] + $query->request();
        return $this->find($request, $offset, $this->settings->pageSize);
    }

    /** Pages only, while the last word is still being typed. */
    public function quick(Query $query, int $limit): Results
    {
        $request = ['prefix' => true, 'snippets' => false, 'corrections' => false] + $query->request();
        $request['filter'] = ['kind' => 'page', 'all' => [$request['filter']]];
        return $this->find($request, 0, $limit);
    }

    /** @param array<string, mixed> $request */
    private function find(array $request, int $offset, int $limit): Results
    {
        Access::refuseOverrides($this->settings);
        if ($this->settings->checksEachHit) {
            // The server's counts and guesses would speak of pages that only the wiki knows to be hidden.
            $plain = ['match' => 'all', 'corrections' => false, 'limit' => self::MOST_CHECKED];
            $hits = $this->ask($plain + $request)->part('hits');
            $allowed = array_values(array_filter($hits->parts(), self::isAllowed(...)));
            return new Results(array_slice($allowed, $offset, $limit), count($allowed));
        }
        $answer = $this->ask(['offset' => $offset, 'limit' => $limit] + $request);
        $namespaces = $answer->part('facets')->part('namespace')->parts();
        $hits = $answer->part('hits')->parts();
        return new Results($hits, $answer->number('total'), $namespaces, $answer->text('did_you_mean'));
    }

    private static function isAllowed(Data $hit): bool
    {
        $id = $hit->text('id');
        $media = Content::mediaId($id);
        if ($media === null) {
            return auth_quickaclcheck($id) >= AUTH_READ && !isHiddenPage($id);
        }
        // Releases differ in which of these they ask before a download.
        $namespace = (string) getNS($media);
        return min(auth_quickaclcheck("$namespace:X"), auth_quickaclcheck(ltrim("$namespace:*", ':'))) >= AUTH_READ;
    }

    /** @param array<string, mixed> $request */
    private function ask(array $request): Data
    {
        $access = new Access();
        $client = new Client($this->settings);
        $mirror = new Mirror($this->settings, $client, $access);
        [$refused, $comparedSince] = ['', 1];
        for ($attempt = 0; $attempt < self::ATTEMPTS; $attempt++) {
            $stamp = $mirror->catchUp($this->settings->timeout, $comparedSince, $refused);
            try {
                $answer = $client->ask('search', ['stamp' => $stamp] + $access->viewer() + $request);
            } catch (Failure $failure) {
                $refused = $failure->getCode() === Failure::STALE ? $stamp : throw $failure;
                continue;
            }
            if (!$answer->has('total')) {
                throw new Failure("{$this->settings->url} does not answer as veilsearch does");
            }
            if ($this->areCurrent($answer->part('hits')->parts())) {
                return $answer;
            }
            $comparedSince = PHP_INT_MAX;
        }
        throw new Failure('the index or the pages keep changing');
    }

    /**
     * No event tells of a file that is changed by hand, or of a media file that is restored.
     *
     * @param list<Data> $hits
     */
    private function areCurrent(array $hits): bool
    {
        $content = new Content($this->settings);
        foreach ($hits as $hit) {
            if ($content->modified($hit->text('id')) !== strtotime($hit->text('modified'))) {
                return false;
            }
        }
        return true;
    }
}
