<?php

declare(strict_types=1);

namespace dokuwiki\plugin\veilsearch;

/**
 * Keeps the index in step with the wiki.
 *
 * Each batch gives the index a new stamp, and names the one before. So does each search. If anyone else has written
 * to the index, or it has been restored or replaced, the server refuses, and all is compared afresh.
 */
final class Mirror
{
    /** A batch ends once it has this many bytes. */
    private const BATCH_BYTES = 4 << 20;

    private readonly Content $content;
    private readonly string $record;

    public function __construct(private readonly Settings $settings, private readonly Client $client, Access $access)
    {
        $this->content = new Content($settings);
        $this->record = $access->record();
    }

    /** For work that no reader waits for. */
    public static function patient(Settings $settings): self
    {
        return new self($settings, new Client($settings, isPatient: true), new Access());
    }

    public function hasSentAccess(State $state): bool
    {
        return $state->access === md5($this->record);
    }

    /** The wiki touches its local settings when a plug-in is turned on, and this one may have missed saves till then. */
    private function circumstances(): string
    {
        $conf = Data::ofWiki('conf');
        $files = Data::ofWiki('config_cascade');
        $local = [...$files->part('main')->part('local')->texts(), ...$files->part('plugins')->part('local')->texts()];
        $dates = array_map(static fn(string $file): int => is_file($file) ? (int) filemtime($file) : 0, $local);
        return md5(serialize([$this->settings->hasMedia, $conf->text('datadir'), $conf->text('mediadir'), $dates]));
    }

    private function needsComparing(State $state, int $since): bool
    {
        return $state->compared < $since || $state->comparedUnder !== $this->circumstances();
    }

    /**
     * Brings the index up to date if it is not, and returns its stamp.
     *
     * @param int $comparedSince all dates are compared, unless they have been since this time
     * @param string $refused a stamp that the index has been found to lack
     */
    public function catchUp(float $seconds, int $comparedSince = 1, string $refused = ''): string
    {
        $state = new State();
        $isKnown = $state->stamp !== $refused && $this->hasSentAccess($state);
        if ($isKnown && !$this->needsComparing($state, $comparedSince) && Queue::parts() === []) {
            return $state->stamp;
        }
        $deadline = microtime(true) + $seconds;
        return Folder::locked($deadline, function () use ($deadline, $comparedSince, $refused): string {
            $state = new State();
            if ($state->stamp === $refused) {
                $state->forgetIndex();
            }
            try {
                $this->send($state, $deadline, $comparedSince);
            } catch (Failure $failure) {
                if ($failure->getCode() !== Failure::STALE) {
                    throw $failure;
                }
                $state->forgetIndex();
                $this->send($state, $deadline, $comparedSince);
            }
            return $state->stamp;
        });
    }

    /** Sends the rules again and compares everything, whatever is known of the index. */
    public function sync(float $seconds): void
    {
        $this->catchUp($seconds, PHP_INT_MAX, (new State())->stamp);
    }

    /** For a save, which must not run out of time or memory. What takes more is left to the next search. */
    public function sendChanges(float $seconds): void
    {
        $deadline = microtime(true) + $seconds;
        Folder::locked($deadline, function () use ($deadline): void {
            $state = new State();
            if (!$this->needsComparing($state, 1)) {
                $this->sendAccess($state);
                $this->sendQueue($state, $deadline);
            }
        });
    }

    private function send(State $state, float $deadline, int $comparedSince): void
    {
        $this->sendAccess($state);
        if ($this->needsComparing($state, $comparedSince)) {
            Queue::add(array_values(array_diff($this->differing(), Queue::all())));
            [$state->compared, $state->comparedUnder] = [time(), $this->circumstances()];
            $state->save();
        }
        $this->sendQueue($state, $deadline);
    }

    private function sendAccess(State $state): void
    {
        if (!$this->hasSentAccess($state)) {
            // The new stamp must never be stored beside the hash of other rules.
            $state->access = '';
            $state->warnings = $this->commit($state, [$this->record])->part('warnings')->texts();
            $state->access = md5($this->record);
            $state->save();
        }
    }

    private function sendQueue(State $state, float $deadline): void
    {
        foreach (Queue::parts() as $part) {
            $ids = Queue::ids($part);
            while ($ids !== [] && microtime(true) < $deadline) {
                $ids = $this->sendFirst($state, $ids);
            }
            Queue::add($ids);
            Queue::remove($part);
            if ($ids !== []) {
                throw new Failure(count(Queue::all()) . ' pages and files have yet to be sent to the index');
            }
        }
    }

    /**
     * Sends one batch, and returns the ids that are left.
     *
     * @param list<string> $ids
     * @return list<string>
     */
    private function sendFirst(State $state, array $ids): array
    {
        [$records, $bytes] = [[], 0];
        foreach ($ids as $id) {
            $records[] = $record = $this->content->record($id);
            $bytes += strlen($record);
            if ($bytes >= self::BATCH_BYTES) {
                break;
            }
        }
        if ($this->refusalOf($state, $records) !== null) {
            // One record that the server will never take must not hold up the rest, or leave its old text behind.
            foreach ($records as $nth => $record) {
                $refusal = $this->refusalOf($state, [$record]);
                if ($refusal !== null) {
                    Trouble::note(new Failure("$ids[$nth] is not indexed: {$refusal->getMessage()}"));
                    $this->refusalOf($state, [Content::deletion($ids[$nth])]);
                }
            }
        }
        return array_slice($ids, count($records));
    }

    /** @param list<string> $records */
    private function refusalOf(State $state, array $records): ?Failure
    {
        try {
            $this->commit($state, $records);
            return null;
        } catch (Failure $failure) {
            return $failure->getCode() === Failure::REFUSED ? $failure : throw $failure;
        }
    }

    /** @param list<string> $records */
    private function commit(State $state, array $records): Data
    {
        $stamp = bin2hex(random_bytes(16));
        $after = $state->stamp === '' ? [] : ['after' => $state->stamp];
        $answer = $this->client->apply([Client::json(['op' => 'stamp', 'stamp' => $stamp] + $after), ...$records]);
        $state->stamp = $stamp;
        $state->save();
        return $answer;
    }

    /**
     * The ids that the index lacks, has with another date, or should not have.
     *
     * @return list<string>
     */
    public function differing(): array
    {
        $indexed = [];
        foreach ($this->client->ask('inventory', [])->part('documents')->parts() as $document) {
            $indexed[$document->text('id')] = (int) strtotime($document->text('modified'));
        }
        $dates = $this->content->dates();
        return array_map('strval', array_keys(array_diff_assoc($dates, $indexed) + array_diff_key($indexed, $dates)));
    }
}
