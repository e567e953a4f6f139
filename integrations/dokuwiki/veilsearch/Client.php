<?php

declare(strict_types=1);

namespace dokuwiki\plugin\veilsearch;

use dokuwiki\HTTP\HTTPClient;

/** The server's HTTP API, called with the service key. */
final class Client
{
    /** The server may take a minute over one file. */
    private const PATIENT_SECONDS = 120;

    /** @param bool $isPatient whether a batch may take longer than the timeout, since no reader waits for it */
    public function __construct(private readonly Settings $settings, private readonly bool $isPatient = false)
    {
    }

    /** What is sent or received is in memory many times over, and running out of that cannot be caught. */
    public static function mostBytes(): int
    {
        $limit = (int) php_to_byte((string) ini_get('memory_limit'));
        return $limit > 0 ? intdiv($limit, 20) : 1 << 30;
    }

    /** @param array<array-key, mixed> $value */
    public static function json(array $value): string
    {
        $flags = JSON_INVALID_UTF8_SUBSTITUTE | JSON_UNESCAPED_UNICODE | JSON_UNESCAPED_SLASHES;
        return json_encode((object) $value, $flags | JSON_THROW_ON_ERROR);
    }

    /** @param array<string, mixed> $request */
    public function ask(string $operation, array $request): Data
    {
        return $this->post($operation, 'application/json', self::json($request), $this->settings->timeout);
    }

    /**
     * Commits records as one batch.
     *
     * @param list<string> $records each as JSON
     */
    public function apply(array $records): Data
    {
        if ($this->isPatient) {
            // A server that hangs must not tie up one of the wiki's workers for so long.
            $this->ask('stats', []);
        }
        $timeout = $this->isPatient ? self::PATIENT_SECONDS : $this->settings->timeout;
        return $this->post('apply', 'application/x-ndjson', implode("\n", $records), $timeout);
    }

    private function post(string $operation, string $type, string $body, int $timeout): Data
    {
        $url = $this->settings->url;
        if (preg_match('#^https?://[^/]#', $url) !== 1 || preg_match('/^[!-~]+$/D', $this->settings->key) !== 1) {
            throw new Failure('the address of the server and its service key must be set in the configuration manager');
        }
        // Not the wiki's usual client, which would send the key and the pages through its proxy.
        $http = new HTTPClient();
        $http->timeout = $timeout;
        $http->max_redirect = 0;
        $http->max_bodysize = self::mostBytes();
        $http->keep_alive = false;
        $http->headers = ['Authorization' => "Bearer {$this->settings->key}", 'Content-Type' => $type];
        if (!$http->sendRequest("$url/v1/$operation", $body, 'POST')) {
            throw new Failure("$url: " . strtr((string) $http->error, "\r\n", '  '));
        }
        $status = (int) $http->status;
        $decoded = json_decode((string) $http->resp_body, true);
        $answer = new Data($decoded);
        if ($answer->has('error')) {
            throw new Failure("$url: {$answer->part('error')->text('message')}", $status);
        }
        if ($status !== 200 || !is_array($decoded)) {
            throw new Failure("$url does not answer as veilsearch does; its status is $status");
        }
        return $answer;
    }
}
