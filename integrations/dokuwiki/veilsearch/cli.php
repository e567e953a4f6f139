<?php

declare(strict_types=1);

use dokuwiki\Extension\CLIPlugin;
use dokuwiki\plugin\veilsearch\Failure;
use dokuwiki\plugin\veilsearch\Mirror;
use dokuwiki\plugin\veilsearch\Settings;
use dokuwiki\plugin\veilsearch\Status;
use splitbrain\phpcli\Options;

/** `bin/plugin.php veilsearch sync`, and `status`. Run them as the web server's user. */
final class cli_plugin_veilsearch extends CLIPlugin
{
    protected function setup(Options $options): void
    {
        $options->setHelp('Keeps the veilsearch index in step with the wiki.');
        $options->registerCommand('sync', 'Sends the rules, and all that the index lacks.');
        $options->registerCommand('status', 'Exits with 1 unless the index is in step.');
    }

    protected function main(Options $options): void
    {
        $settings = new Settings($this);
        try {
            if ($options->getCmd() === 'sync') {
                Mirror::patient($settings)->sync(INF);
            } elseif ($options->getCmd() !== 'status') {
                echo $options->help();
                exit(2);
            }
            $status = new Status($settings);
        } catch (Failure $failure) {
            fwrite(STDERR, "error: {$failure->getMessage()}\n");
            exit(1);
        }
        foreach ($status->warnings as $warning) {
            echo 'warning: ', preg_replace('/\p{Cc}/u', ' ', $warning), "\n";
        }
        echo $settings->phrase($status->isInStep() ? 'in_step' : 'not_in_step'), "\n";
        echo "Pages and files: $status->documents, of which the index differs on $status->differing.\n";
        exit($status->isInStep() ? 0 : 1);
    }
}
