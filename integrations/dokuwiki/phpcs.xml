<?xml version="1.0"?>
<ruleset name="veilsearch">
    <file>.</file>
    <file>../../tests/dokuwiki</file>
    <arg name="extensions" value="php"/>
    <rule ref="PSR12"/>
    <!-- DokuWiki finds these classes by their names. -->
    <rule ref="PSR1.Classes.ClassDeclaration.MissingNamespace">
        <exclude-pattern>/veilsearch/(action/\w+|admin|cli)\.php$</exclude-pattern>
    </rule>
    <rule ref="Squiz.Classes.ValidClassName.NotCamelCaps">
        <exclude-pattern>/veilsearch/(action/\w+|admin|cli)\.php$</exclude-pattern>
    </rule>
    <!-- DokuWiki is started by defining constants. -->
    <rule ref="PSR1.Files.SideEffects">
        <exclude-pattern>/tests/dokuwiki/</exclude-pattern>
    </rule>
</ruleset>
