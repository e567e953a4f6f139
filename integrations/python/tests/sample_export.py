"""A small Confluence export with a restricted page. Run as a script, it indexes and searches that."""

import sys
import zipfile
from pathlib import Path

import veilsearch

OBJECTS = [
    ("Space", 9, {"key": "S", "name": "Sample"}),
    ("SpacePermission", 8, {"type": "VIEWSPACE", "space": 9, "allUsersSubject": "authenticated-users"}),
    ("Page", 1, {"title": "Open plan", "space": 9}),
    ("Page", 2, {"title": "Secret plan", "space": 9, "parent": 1}),
    ("ContentPermissionSet", 20, {"type": "View", "owningContent": 2}),
    ("ContentPermission", 21, {"type": "View", "userName": "ana", "owningSet": 20}),
]


def write(path):
    def of_property(name, value):
        content = f'<id name="id">{value}</id>' if isinstance(value, int) else f"<![CDATA[{value}]]>"
        return f'<property name="{name}">{content}</property>'

    objects = "".join(
        f'<object class="{kind}"><id name="id">{id}</id>{"".join(map(of_property, own, own.values()))}</object>'
        for kind, id, own in OBJECTS
    )
    with zipfile.ZipFile(path, "w") as export:
        export.writestr("entities.xml", f"<hibernate-generic>{objects}</hibernate-generic>")
    return path


def check(folder):
    index = veilsearch.Index(folder, "confluence")
    with index.batch() as batch:
        summary = batch.import_source(write(Path(folder).with_suffix(".zip")))
    assert (summary.format, summary.taken["page"]) == ("Confluence export", 2)
    found = {user: sorted(hit.title for hit in index.viewer(user).search("plan")) for user in ["ana", "bo"]}
    assert found == {"ana": ["Open plan", "Secret plan"], "bo": ["Open plan"]}
    return found


if __name__ == "__main__":
    print(veilsearch.__file__, check(sys.argv[1]))
