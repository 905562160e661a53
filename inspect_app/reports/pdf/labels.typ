// Every string comes from data.json and is only ever placed, never evaluated.
#let data = json("data.json")

#set document(title: data.title)
#set text(font: ("Libertinus Serif", "New Computer Modern Math", "DejaVu Sans Mono"), lang: data.language, ligatures: false)
#set page(
  paper: "a4",
  margin: (x: 10mm, top: 12mm, bottom: 16mm),
  footer: context align(right, text(
    size: 8pt,
    data.page.replace("{pages}", str(counter(page).final().first())).replace("{page}", str(here().page())),
  )),
)

// Long names get smaller type rather than lose their ends.
#let fitted(body) = layout(room => {
  let size = (12pt, 10pt, 8pt, 6pt).find(size => measure(text(size: size, body), width: room.width).height <= room.height)
  block(height: 100%, clip: true, align(horizon, text(size: if size == none { 5pt } else { size }, body)))
})

#grid(
  columns: (1fr, 1fr),
  rows: 66mm,
  inset: 4mm,
  align: center,
  stroke: (thickness: 0.5pt, dash: "dashed"),
  ..data.labels.map(label => fitted({
    set block(spacing: 1.3em)
    block(text(size: 1.4em, weight: "bold", label.heading))
    block(text(size: if label.mark.clusters().len() > 4 { 3.4em } else { 6em }, weight: "bold", label.mark))
    label.lines.join(linebreak())
  })),
)
