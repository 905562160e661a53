// Every string comes from data.json and is only ever placed, never evaluated.
#let data = json("data.json")
#let faint = luma(90)
#let rule = 0.4pt + luma(150)

#set document(title: data.title)
#set text(font: ("Libertinus Serif", "New Computer Modern Math", "DejaVu Sans Mono"), size: 10pt, lang: data.language)
#set text(number-width: "tabular", ligatures: false)
#set page(
  paper: "a4",
  margin: (left: 20mm, right: 13mm, top: 20mm, bottom: 18mm),
  header: context if here().page() > 1 {
    set text(size: 8pt, fill: faint)
    grid(columns: (auto, 1fr), column-gutter: 8mm, data.title, align(right, data.subject))
  },
  footer: context {
    set text(size: 8pt, fill: faint)
    data.made
    h(1fr)
    data.page.replace("{pages}", str(counter(page).final().first())).replace("{page}", str(here().page()))
  },
)
#show heading: set text(size: 11.5pt)
#show heading: set block(above: 14pt, below: 7pt)

#let sheet(it) = {
  if it.title != "" { heading(it.title) }
  // The key to a table of many pages is needed before it.
  let notes = for note in it.notes { block(spacing: 6pt, sticky: it.breakable, text(size: 9pt, note)) }
  if it.breakable { notes }
  if it.cells.len() > 0 {
    set text(size: it.size * 1pt)
    set par(leading: 0.45em)
    set table.cell(breakable: false)
    let header = if it.header.len() > 0 { (table.header(..it.header.map(strong)),) } else { () }
    table(
      columns: it.widths.map(width => width * 1fr),
      align: (x, y) => horizon + if it.numeric.at(x) { right } else { left },
      inset: (x: 4pt, y: 3.5pt),
      stroke: rule,
      fill: (x, y) => if (if header.len() > 0 { y == 0 } else { x == 0 and it.widths.len() == 2 }) { luma(240) },
      ..header,
      ..it.cells,
    )
  }
  if not it.breakable { notes }
}

#let signatures = block(breakable: false, above: 22pt, grid(
  columns: (auto, 1fr, 1.4fr, 0.8fr),
  column-gutter: 6mm,
  row-gutter: 16pt,
  ..data.signatures.map(role => (
    role,
    ..data.captions.map(caption => pad(top: 8pt, stack(
      spacing: 3pt,
      line(length: 100%, stroke: 0.5pt),
      align(center, text(size: 7.5pt, fill: faint, caption)),
    ))),
  )).flatten(),
))

#block(below: 9pt, text(size: 17pt, weight: "bold", data.title))
#block(below: 12pt, text(size: 12pt, data.subject))

#for (place, it) in data.blocks.enumerate() {
  // Signatures never stand on a page by themselves if the last block can go with them.
  let sticky = place + 1 == data.blocks.len() and data.signatures.len() > 0
  if it.kind == "table" {
    block(breakable: it.breakable, sticky: sticky and not it.breakable, above: 14pt, width: 100%, sheet(it))
  } else if it.kind == "figure" {
    block(breakable: false, sticky: sticky, above: 14pt, {
      if it.title != "" { heading(it.title) }
      image(it.file, width: 100%)
    })
  } else if it.kind == "page" {
    pagebreak()
  } else {
    block(width: 100%, stroke: 0.8pt, inset: 8pt, above: 12pt, breakable: false, sticky: sticky, strong(it.text))
  }
}
#if data.signatures.len() > 0 { signatures }
