"""One role's orders, as a page to print."""

from typing import NamedTuple

from oatcore.orders.instruction import Role
from oatcore.report.content import Report
from oatcore.report.tables import Table
from oatcore.report.web_page import web_page


class Sheet(NamedTuple):
    title: str
    orders: Table


def sheet_html(report: Report, role: Role) -> bytes:
    orders = Table(report.orders.columns[:-1], [row[:-1] for row in report.orders.rows if role in row[-1]])
    return web_page("sheet.html", report=report, sheet=Sheet(f"Orders for the {role}", orders))
