"""Share: the open plan as a file or a link, and earlier work and shared plans to open."""

from pages.share.reopen import show_saved, show_upload, show_work
from pages.share.send import show_forms
from pages.widgets.basics import show_tabs
from pages.widgets.sidebar import show_incident

show_incident("Share")
views = {"This plan": show_forms, "Your work": show_work, "Saved results": show_saved, "Open a case file": show_upload}
show_tabs(views, "share-view")
