"""One role's orders, as a page to print."""

from oatcore.orders.instruction import Role
from oatcore.report.content import Report
from oatcore.report.orders import FORECAST
from oatcore.report.web_page import web_page


def sheet_html(report: Report, role: Role) -> bytes:
    """The signals need no forecast, so only the other roles' sheets have the long waits that follow."""
    orders, waits = report.orders_for(role), None if role is Role.SIGNALLER else report.waits_for(role)
    words = {"title": f"Orders for the {role}".replace("the passenger", "passenger"), "forecast": FORECAST}
    return web_page("sheet.html", report=report, orders=orders, waits=waits, **words)
