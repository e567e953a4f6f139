<?php

declare(strict_types=1);

namespace dokuwiki\plugin\veilsearch;

use dokuwiki\Form\Form;

/** The form above the hits, with the classes and words of the wiki's own. */
final class SearchForm
{
    private const TIMES = [
        '' => 'search_any_time',
        '1 week ago' => 'search_past_7_days',
        '1 month ago' => 'search_past_month',
        '1 year ago' => 'search_past_year',
    ];
    private const ORDERS = ['' => 'search_sort_by_hits', 'mtime' => 'search_sort_by_mtime'];

    public function __construct(private readonly Query $query)
    {
    }

    /** @param array<string, string> $parameters */
    public static function link(array $parameters, string $label): string
    {
        return '<a href="' . hsc(wl(self::pageId(), $parameters, false, '&')) . '">' . hsc($label) . '</a>';
    }

    private static function pageId(): string
    {
        return is_string($GLOBALS['ID'] ?? null) ? $GLOBALS['ID'] : '';
    }

    public function html(): string
    {
        $parameters = $this->query->parameters();
        $form = new Form(['method' => 'get'], true);
        $form->addClass('search-results-form');
        foreach (['id' => self::pageId()] + array_diff_key($parameters, ['q' => '']) as $name => $value) {
            $form->setHiddenField($name, $value);
        }
        $form->addFieldsetOpen()->addClass('search-form');
        $form->addTextInput('q')->useInput(false)->val($parameters['q']);
        $form->addButton('', Data::ofWiki('lang')->text('btn_search'))->attr('type', 'submit');
        $tools = $this->menu('min', self::TIMES) . $this->menu('srt', self::ORDERS);
        $form->addHTML('<div class="advancedOptions" style="display: none" aria-hidden="true">' . $tools . '</div>');
        $form->addFieldsetClose();
        return $this->introduction() . $form->toHTML();
    }

    /** @param array<string, string> $choices each value of the parameter, with the key of its label */
    private function menu(string $parameter, array $choices): string
    {
        $lang = Data::ofWiki('lang');
        $parameters = $this->query->parameters();
        $items = '';
        foreach ($choices as $value => $label) {
            $items .= '<li>' . self::link([$parameter => $value] + $parameters, $lang->text($label)) . '</li>';
        }
        $chosen = $parameters[$parameter] ?? '';
        $label = isset($choices[$chosen]) ? $lang->text($choices[$chosen]) : $chosen;
        $current = '<div class="current' . ($chosen === '' ? '' : ' changed') . '">' . hsc($label) . '</div>';
        return "<div class=\"toggle\" aria-haspopup=\"true\">$current<ul aria-expanded=\"false\">$items</ul></div>";
    }

    private function introduction(): string
    {
        $typed = $this->query->parameters()['q'];
        $page = ':' . cleanID(($this->query->within[0] ?? '') . ':' . $this->query->words);
        $offer = '';
        if (cleanID($this->query->words) !== '' && auth_quickaclcheck(cleanID($page)) >= AUTH_CREATE) {
            $offer = sprintf(Data::ofWiki('lang')->text('searchcreatepage'), html_wikilink("$page?do=edit", $page));
        }
        $values = ['@QUERY@' => hsc(rawurlencode($typed)), '@SEARCH@' => hsc($typed), '@CREATEPAGEINFO@' => $offer];
        return strtr((string) p_locale_xhtml('searchpage'), $values);
    }
}
