<?php

/** A plug-in that closes one namespace, whatever the rules say. */
class action_plugin_veto extends dokuwiki\Extension\ActionPlugin // phpcs:ignore
{
    public function register($controller)
    {
        $controller->register_hook('AUTH_ACL_CHECK', 'AFTER', $this, 'veto');
    }

    public function veto($event)
    {
        $event->result = str_starts_with($event->data['id'], 'teams:hr:') ? AUTH_NONE : $event->result;
    }
}
