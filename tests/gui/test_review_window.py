"""The review in a real window. The clicks are in scenarios/reviewing.py."""

import re
import zipfile

SAVED_CLASSES = {
    ("freecad_tol.host.objects.joining", "Role"),
    ("freecad_tol.host.objects.joining", "Connection"),
    ("freecad_tol.gui.providers.joining", "RoleProvider"),
    ("freecad_tol.gui.providers.joining", "ConnectionProvider"),
}


def test_rows_are_shown_changed_undone_saved_and_replayed(play, tmp_path):
    with zipfile.ZipFile(play("reviewing.click_through", tmp_path)) as saved:
        text = (saved.read("Document.xml") + saved.read("GuiDocument.xml")).decode()
    assert set(re.findall(r'module="([\w.]+\.joining)" class="(\w+)"', text)) == SAVED_CLASSES
