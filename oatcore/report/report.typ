#let report = json(bytes(sys.inputs.report))
#let small(body) = text(size: 8pt, fill: rgb("#525f6d"), body)
#let one-line(body) = block(width: 100%, height: 1.25em, inset: (top: 0.25em), clip: true, body)

#set document(title: report.title)
#set text(font: report.fonts, size: 9.5pt, fill: rgb("#1c2733"))
#show heading: set text(size: 11pt, fill: rgb("#0b62a4"))
#set page(
  paper: "a4",
  margin: (x: 13mm, top: 12mm, bottom: 18mm),
  footer-descent: 3mm,
  footer: small(grid(
    columns: (1fr, auto),
    gutter: 2em,
    report.about,
    context counter(page).display("1 / 1", both: true),
  )),
)

#let listed(content, widths) = {
  show table.cell.where(y: 0): strong
  show table.cell.where(x: 1): strong
  set table.cell(breakable: false)
  set text(size: 9pt)
  table(
    columns: widths,
    align: content.columns.map(column => if column.is_number { right } else { left }),
    stroke: (_, row) => (bottom: if row == 0 { 1pt } else { 0.4pt + rgb("#c5ccd4") }),
    inset: (x: 4pt, y: 3.5pt),
    table.header(..content.columns.map(column => column.title)),
    ..content.rows.flatten(),
  )
}

#let figures = grid(
  columns: report.figures.len() * (auto,),
  column-gutter: 1fr,
  row-gutter: 0.5em,
  ..report.figures.map(figure => small(figure.first())),
  ..report.figures.map(figure => text(size: 13pt, weight: "bold", figure.last())),
)

#text(size: 15pt, weight: "bold", report.title)

#small(report.byline)

#if report.note != "" {
  block(width: 100%, inset: 0.7em, fill: rgb("#f1f4f7"), stroke: (left: 2pt + rgb("#0b62a4")), report.note)
}
#if report.scope != "" { par(strong(report.scope)) }

= Orders (#report.orders.rows.len())
#if report.orders.rows.len() == 0 [None. #report.no_orders] else {
  listed(report.orders, (auto, auto, 1.6fr, 1fr, auto, 21mm, auto))
}

#if report.waits.rows.len() > 0 [
  = #report.forecast
  #small(report.forecast_note)
  #listed(report.waits, (auto, auto, 1fr, 1fr))
]

= What happened
#list(..report.happened)
#for warning in report.warnings { par[*Warning.* #warning] }

#if report.measures.len() > 0 [
  = Measures: #report.way
  #let half = calc.ceil(report.measures.len() / 2)
  #set text(size: 9pt)
  #grid(columns: (1fr, 1fr), gutter: 1em, ..report.measures.chunks(half).map(part => list(..part)))
]

#if report.overrides.len() > 0 [
  = The planner's overrides
  #list(..report.overrides)
]

#if report.passengers != none [
  = Passengers
  #list(..report.passengers.findings)
  #for warning in report.passengers.warnings { par[*Warning.* #warning] }
  #small(report.passengers.method)
  #grid(columns: (1fr, 1fr), gutter: 1em, ..report.passengers.pictures.map(picture => block(breakable: false)[
    #strong(picture.title) \ #small(picture.caption)
    #image(bytes(picture.svg), format: "svg", width: 100%, alt: picture.title)
  ]))
]

#block(breakable: false)[
  = How far to trust it
  #list(..report.assurances.map(((verdict, meaning)) => [*#verdict.* #meaning]), ..report.limits)
]

#for graph in report.graphs {
  page(flipped: true, grid(
    columns: 100%,
    rows: (auto, auto, auto, 1fr, auto),
    row-gutter: 0.7em,
    text(size: 15pt, weight: "bold", one-line(report.title)),
    [#strong(graph.caption). #report.assurances.map(array.first).join(". "). #report.scope],
    figures,
    image(bytes(graph.svg), format: "svg", width: 100%, height: 100%, fit: "contain", alt: graph.caption),
    small(report.key),
  ))
}
