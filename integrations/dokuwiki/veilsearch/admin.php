<?php

declare(strict_types=1);

use dokuwiki\Extension\AdminPlugin;
use dokuwiki\Form\Form;
use dokuwiki\plugin\veilsearch\Data;
use dokuwiki\plugin\veilsearch\Mirror;
use dokuwiki\plugin\veilsearch\Settings;
use dokuwiki\plugin\veilsearch\Status;
use dokuwiki\plugin\veilsearch\Trouble;

/** Shows whether the index is in step, and syncs it. */
final class admin_plugin_veilsearch extends AdminPlugin
{
    /** Less than PHP usually allows a request. What is left is sent in the background. */
    private const SYNC_SECONDS = 20;

    public function handle(): void
    {
        if (!(new Data($_POST))->has('sync') || !checkSecurityToken()) {
            return;
        }
        $settings = new Settings($this);
        try {
            Mirror::patient($settings)->sync(self::SYNC_SECONDS);
            msg(hsc($settings->phrase('synced')), 1);
        } catch (Throwable $failure) {
            Trouble::note($failure);
            msg(hsc($failure->getMessage()), -1);
        }
    }

    public function html(): void
    {
        $settings = new Settings($this);
        $rows = ['server' => $settings->url];
        try {
            $status = new Status($settings);
            [$class, $verdict] = $status->isInStep() ? ['success', 'in_step'] : ['notify', 'not_in_step'];
            $verdict = $settings->phrase($verdict);
            $rows += [
                'rules' => $settings->phrase($status->hasAccess ? 'rules_current' : 'rules_due'),
                'documents' => (string) $status->documents,
                'differing' => (string) $status->differing,
                'waiting' => (string) $status->waiting,
                'warnings' => implode("\n", $status->warnings),
            ];
        } catch (Throwable $failure) {
            [$class, $verdict] = ['error', sprintf($settings->phrase('unusable'), $failure->getMessage())];
        }
        $last = Trouble::last();
        $rows['failure'] = $last->has('time') ? dformat($last->number('time')) . ": {$last->text('message')}" : '';

        echo '<h1>' . hsc($settings->phrase('menu')) . "</h1><div class=\"$class\">" . hsc($verdict) . '</div>';
        echo '<table class="inline">';
        foreach (array_diff($rows, ['']) as $label => $value) {
            echo '<tr><th>' . hsc($settings->phrase($label)) . '</th><td>' . nl2br(hsc($value)) . '</td></tr>';
        }
        echo '</table>';
        $form = new Form();
        $form->addButton('sync', $settings->phrase('sync'))->attr('type', 'submit');
        echo $form->toHTML();
    }
}
