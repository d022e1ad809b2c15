#let doc = json(bytes(sys.inputs.document))
#let grey = luma(90)

// With no date, the same document always gives the same bytes.
#set document(title: doc.title, date: none)
#set text(font: "Libertinus Serif", size: 10pt, number-width: "tabular")
#set par(spacing: 0.9em)
#set page(
  paper: "us-letter",
  margin: (x: 0.75in, top: 0.85in, bottom: 0.8in),
  header: context if counter(page).get().first() > 1 { text(8pt, grey)[#doc.title #h(1fr) #doc.subtitle] },
  footer: context text(8pt, grey)[#doc.footer #h(1fr) Page #counter(page).display("1 of 1", both: true)],
)
#show heading.where(level: 1): set text(14pt)
#show heading.where(level: 2): set text(11pt)
#show heading: set block(above: 1.4em, below: 0.7em)
// A hash or a pasted address has no place to break. Boxes give it some, and add nothing to what is copied.
#show regex("\S{30,}"): word => word.text.clusters().chunks(8).map(part => box(part.join())).join()
// A box keeps a figure on one line with its unit. A no-break space would hide them from a search.
#show regex(sys.inputs.quantity): box

#text(18pt, weight: "bold", doc.title)

#text(12pt, doc.subtitle)

#let widths = (t: auto, n: auto, w: 1fr, W: 2fr, X: 5fr, N: 0.8fr)
#let signature-height = 104pt

// What may not break runs off the page if it is too long for one.
#let is-short(cells, most) = cells.map(cell => cell.len() + 60 * cell.matches("\n").len()).sum(default: 0) < most

// `room` is kept free under the last row, which goes to the next page if this one lacks it.
#let table-of(part, room) = {
  let kinds = part.columns.clusters()
  let has-header = part.header != ("",)
  let cells-of(row, ..style) = row.map(table.cell.with(breakable: not is-short(row, 600), ..style))
  let last-style = if room > 0pt { (inset: (bottom: room), stroke: (bottom: none)) } else { (:) }
  let is-whole = part.rows.len() <= 8 and is-short(part.rows.flatten(), 1500)
  // The last rows go together, as a footer's do, so that no page begins with just one of them.
  let tail-start = calc.max(part.rows.len() - 4, 1)
  let has-tail = part.rows.len() > 1 and not is-whole and is-short(part.rows.slice(tail-start).flatten(), 600)
  let cells = part.rows.slice(0, -1).map(cells-of) + (cells-of(part.rows.last(), ..last-style),)
  set text(if kinds.len() > 5 { 8pt } else { 9pt })
  block(breakable: not is-whole, table(
    columns: kinds.map(kind => widths.at(kind)),
    align: kinds.map(kind => if kind in ("n", "N") { right } else { left }),
    stroke: (_, row) => (bottom: if row == 0 and has-header { 0.7pt } else { 0.3pt + luma(190) }),
    inset: (x: 4pt, y: 3pt),
    ..if has-header { (table.header(..part.header.map(strong)),) },
    ..if has-tail {
      cells.slice(0, tail-start).flatten() + (table.footer(repeat: false, ..cells.slice(tail-start).flatten()),)
    } else { cells.flatten() },
  ))
  if room > 0pt { v(-room) }
}

#let signature-of(part) = block(breakable: false, above: 0pt, height: signature-height, inset: (top: 20pt), {
  heading(level: 1)[Certification]
  par(part.text)
  v(1fr)
  let labels = ("Responsible official", "Title", "Signature", "Date")
  let lines = labels.map(label => block(width: 100%, stroke: (top: 0.5pt), inset: (top: 3pt), text(8pt, label)))
  grid(columns: (2fr, 2fr, 2fr, 1fr), column-gutter: 12pt, ..lines)
})

#let draw(part, next-kind) = {
  // A signature alone on its page could be attached to any report, so what comes before goes with it.
  let is-signed = next-kind == "signature"
  if part.kind == "heading" { heading(level: 1, part.text) }
  else if part.kind == "subheading" { heading(level: 2, part.text) }
  else if part.kind == "paragraph" and is-signed { block(sticky: true, par(part.text)) }
  else if part.kind == "paragraph" { par(part.text) }
  else if part.kind == "headline" { par(strong(part.text)) }
  else if part.kind == "seal" {
    // On one line, so that it is copied whole.
    let size = calc.min(8pt, 820pt / part.text.len())
    par[#text(grey)[Record's seal] \ #text(font: "DejaVu Sans Mono", size, part.text)]
  }
  else if part.kind == "warning" { block(width: 100%, inset: 7pt, stroke: 1pt, strong(part.text)) }
  else if part.kind == "facts" {
    let cells = part.rows.map(((name, value)) => (text(grey, name), value)).flatten()
    let is-whole = part.rows.len() <= 12 and is-short(part.rows.flatten(), 1500)
    // A chart goes with the facts above it, which say what it shows.
    block(breakable: not is-whole, sticky: next-kind == "chart", grid(columns: (auto, 1fr), column-gutter: 12pt, row-gutter: 5pt, ..cells))
  }
  else if part.kind == "table" { table-of(part, if is-signed { signature-height } else { 0pt }) }
  else if part.kind == "listing" { block(spacing: 0.4em, { set par(leading: 0.4em); text(font: "DejaVu Sans Mono", 6.5pt, part.text) }) }
  else if part.kind == "chart" { image(bytes(part.text), format: "svg", width: 100%) }
  else if part.kind == "page-break" { pagebreak(weak: true) }
  else if part.kind == "signature" { signature-of(part) }
}

#for (index, part) in doc.blocks.enumerate() {
  let drawn = draw(part, doc.blocks.at(index + 1, default: (kind: none)).kind)
  if part.keeps_with_next and part.kind != "heading" { block(sticky: true, breakable: false, drawn) } else { drawn }
}
