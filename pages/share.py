"""Share: the open plan as a file or a link, and the plans that others have shared."""

from pages.common.sidebar import show_incident
from pages.common.widgets import show_tabs
from pages.sharing.receive import show_upload
from pages.sharing.saved import show_saved
from pages.sharing.send import show_forms

show_incident("Share")
views = {"This plan": show_forms, "Saved results": show_saved, "Open a case file": show_upload}
show_tabs(views, "share-view")
