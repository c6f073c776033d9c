// The look of the PDF. The report, converted by pandoc, follows this preamble.
#let title = sys.inputs.at("title")
#let size = float(sys.inputs.at("size"))
#let accent = rgb("#17507f")
#let grey = rgb("#59636e")
#let horizontalrule = line(length: 100%, stroke: 0.4pt + grey)
#let divider() = horizontalrule

#set document(title: title, date: none)
#set page(
  paper: "a4",
  margin: (x: 2.2cm, top: 1.9cm, bottom: 2.1cm),
  footer: context {
    set text(8.5pt, grey)
    grid(columns: (1fr, auto), gutter: 2em, title, counter(page).display("1 / 1", both: true))
  },
)
#set text(font: ("Libertinus Serif", "DejaVu Sans"), size: 10.5pt * size, lang: "en", region: "gb")
#set text(hyphenate: false) // names of parts must stay as they were typed
#set par(justify: true, leading: 0.58em, spacing: 0.95em)
#set smartquote(enabled: false)
#set list(indent: 0.5em)
#set enum(indent: 0.5em)
#show link: set text(accent)
#show raw: set text(size: 1.02em)
#show raw.where(block: true): block.with(width: 100%, fill: luma(246), inset: 7pt)
// A run of letters that no line could hold may break anywhere.
#let breakable(run) = run.text.clusters().join(box())
#show regex("\\S{70,}"): breakable

#show heading: set par(justify: false)
#show heading: set block(above: 1.45em, below: 0.75em)
#show heading.where(level: 1): set text(21pt, accent)
#show heading.where(level: 2): set text(14pt, accent)
#show heading.where(level: 3): set text(11.5pt)

// What is wider than the page is shrunk to fit it.
#let fitted(body) = layout(page => {
  let width = measure(body).width
  if width <= page.width { body } else {
    scale(page.width / width * 100%, reflow: true, box(width: width, body))
  }
})
#show <relhelpers-lead>: set block(sticky: true, width: 100%)
#show math.equation.where(block: true): it => block(width: 100%, align(center, fitted(it)))
// Pandoc writes \boxed as a box round a whole equation, which would take the page's width.
#show math.equation: it => {
  show box: frame => {
    show math.equation.where(block: true): inner => math.equation(math.display(inner.body))
    frame
  }
  it
}

#show figure: set block(above: 1.2em, below: 1.2em)
// The figures' letters are wider than the text's, and look the same size when a little smaller.
#let reduced(picture) = scale(85% * size, reflow: true, picture)
#let caption-of(it) = if it.caption != none {
  set text(9.5pt * size)
  block(sticky: it.kind == table, spacing: 0.75em, align(left, it.caption.body))
}
#show figure.where(kind: image): it => block(
  width: 100%, breakable: false, block(spacing: 0pt, reduced(it.body)) + caption-of(it),
)
#show figure.where(kind: table): set block(breakable: true)
#show figure.where(kind: table): it => layout(page => {
  // A short table stays in one piece. A long one breaks, and repeats its head.
  let whole = caption-of(it) + block(spacing: 0pt, it.body)
  block(width: 100%, breakable: measure(whole, width: page.width).height > 7cm, whole)
})
#set table(
  inset: (x: 5pt, y: 3.6pt * size),
  stroke: (_, y) => (top: if y == 0 { 0.8pt } else if y > 1 { 0.3pt + luma(215) }, bottom: 0.8pt),
)
#set table.hline(stroke: 0.4pt)
#set table.cell(breakable: false)
#show table.cell.where(y: 0): set text(weight: "semibold")
#show table: it => {
  set par(justify: false, leading: 0.45em)
  let columns = it.columns.len()
  set text(size * if columns > 9 { 7.5pt } else if columns > 6 { 8.5pt } else { 9.5pt })
  set align(left)
  show regex("\\S{31,}"): breakable
  block(it)
}

#show <relhelpers-finding>: block.with(
  width: 100%, inset: (x: 11pt, y: 9pt), fill: rgb("#f3f6f9"), stroke: (left: 2pt + accent),
)
// The table of files, as a grid: the rules for tables above are those of the report's body.
#let files(..cells) = grid(
  columns: (1fr, auto), column-gutter: 1em, row-gutter: 0.45em,
  ..cells.pos().chunks(2).map(((name, digest)) => (
    { show regex("\\S{31,}"): breakable; name }, text(6.8pt, raw(digest)),
  )).flatten(),
)
#show <relhelpers-closing>: it => {
  set text(8.5pt, grey)
  set par(justify: false, spacing: 0.7em)
  block(width: 100%, above: 1.6em, inset: (top: 7pt), stroke: (top: 0.4pt + grey), it)
  context [#metadata((here().page(), here().position().y / page.height)) <relhelpers-end>]
}

