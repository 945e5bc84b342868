// The layout of report.pdf. Every text comes from report.json as a string, which Typst never reads as markup.
#let (first, sections) = json("report.json")
#let muted = rgb("#566270")
#let rule = 0.4pt + rgb("#c9d1da")
#let colours = (
  killer: rgb("#b71c1c"), failed: rgb("#b71c1c"), passed: rgb("#1b6e3c"),
  possible: rgb("#8a5a00"), unknown: rgb("#8a5a00"), waived: rgb("#2d5a87"),
)
#let tints = (killer: rgb("#fdecec"), possible: rgb("#fff6e0"))
#let running-title = if first.title.clusters().len() > 90 { first.title.clusters().slice(0, 90).join() + "…" } else { first.title }

#set document(title: first.title + ": " + first.heading)
#set text(font: "DejaVu Sans", size: 8.5pt, fill: rgb("#1d2733"), lang: "en")
#set par(leading: 0.55em, spacing: 0.75em)
#set block(spacing: 0.9em)
#set page(
  paper: "a4",
  margin: (left: 18mm, right: 14mm, top: 17mm, bottom: 17mm),
  header: context if here().page() > 1 {
    set text(size: 7pt, fill: muted)
    grid(columns: (1fr, auto), gutter: 1em, running-title, first.heading)
  },
  footer: context {
    set text(size: 7pt, fill: muted)
    grid(columns: (1fr, auto), first.digest, [Page #here().page() of #counter(page).final().first()])
  },
)
#show heading: it => block(
  width: 100%, above: 1.3em, below: 0.6em, inset: (bottom: 0.35em), stroke: (bottom: rule), sticky: true,
  text(weight: "bold", it.body),
)
#show heading: set text(size: 0.85em)

// A very long word may break anywhere, or it would run over its neighbours.
#let wrapped(words, longest: 36) = words.replace(
  regex("[[:graph:]]{" + str(longest) + ",}"), found => found.text.clusters().chunks(6).map(array.join).join("\u{200b}"),
)

#let pairs(items, width: auto) = grid(
  columns: (width, 1fr), column-gutter: 1em, row-gutter: 0.55em,
  ..items.pairs().map(((name, value)) => (text(fill: muted, name), wrapped(value, longest: if width == auto { 36 } else { 70 }))).flatten(),
)

#let tiles(items) = block(par(leading: 0.7em, items.pairs().map(((name, value)) => box(
  inset: (right: 0.9em), stack(spacing: 0.45em, text(size: 0.82em, fill: muted, name), strong(value)),
)).join(" ")))

#let terms(items) = if items.len() > 0 {
  set text(size: 0.8em, fill: muted)
  set par(leading: 0.42em, spacing: 0.55em)
  let lines = items.pairs().map(((term, meaning)) => par[#strong(term + ":") #meaning])
  let halves = lines.chunks(calc.ceil(lines.len() / 2)).map(array.join)
  block(above: 1.3em, grid(columns: (1fr,) * halves.len(), gutter: 2em, ..halves))
}

// With its height stated, a picture moves to the next page and is not squeezed onto this one.
#let picture(file, share, alt) = context {
  let width = share * (page.width - 32mm)
  image(file, width: width, height: measure(image(file, width: width)).height, alt: alt)
}

#let defect(each, legend: (:), width: 100%) = block(breakable: false, {
  strong(wrapped(each.heading))
  for (words, tone) in each.badges {
    h(0.7em)
    box(fill: tints.at(tone), outset: (y: 0.25em), inset: (x: 0.4em), radius: 2pt, text(fill: colours.at(tone), words))
  }
  if each.svg != none { block(spacing: 0.6em, picture(each.svg, width, "Three slices through the defect")) }
  if legend.len() > 0 {
    block(spacing: 0.6em, text(size: 0.82em, for (words, colour) in legend {
      box(width: 1.2em, height: 0.35em, baseline: -0.15em, fill: rgb(colour)) + " " + words + h(1.2em)
    }))
  }
  tiles(each.facts)
  for note in each.notes { block(spacing: 0.6em, text(size: 0.9em, fill: colours.possible, note)) }
})

#let numbers(rows, tones: ()) = {
  let count = rows.first().len()
  set text(size: if count > 15 { 5.6pt } else if count > 10 { 6.6pt } else { 7.5pt })
  let columns = range(count).map(column => {
    let longest = calc.max(..rows.first().at(column).split(" ").map(word => word.clusters().len()))
    for row in rows.slice(1) { longest = calc.max(longest, row.at(column).clusters().len()) }
    (calc.min(longest, 18) + 2) * 1fr
  })
  table(
    columns: columns, align: (_, y) => right + if y == 0 { bottom } else { top }, inset: (x: 0.25em, y: 0.42em),
    stroke: (_, y) => (bottom: if y == 0 { 0.6pt + muted } else { rule }),
    fill: (_, y) => if y > 0 { tints.at(tones.at(y - 1, default: ""), default: none) },
    table.header(..rows.first().map(cell => text(fill: muted, wrapped(cell, longest: 19)))),
    ..rows.slice(1).flatten().map(cell => if cell.len() > 18 { wrapped(cell, longest: 19) } else { cell }),
  )
}

#let listing(blocks) = for (head, body) in blocks {
  let letters = calc.max(..head.split("\n").map(line => line.clusters().len()))
  set text(font: "DejaVu Sans Mono", size: calc.max(4.5pt, calc.min(7pt, 178mm / (0.61 * letters))))
  block(breakable: false, text(fill: muted, head) + line(length: 100%, stroke: 0.6pt + muted) + body)
}

#let opening(size) = {
  set text(size: size)
  grid(
    columns: (1fr, auto), gutter: 1.5em,
    stack(
      spacing: 0.7em,
      text(fill: muted, tracking: 0.06em)[DEFECT ASSESSMENT],
      text(size: if first.title.len() > 60 { 1.2em } else { 1.8em }, weight: "bold", wrapped(first.title)),
      text(fill: muted, first.made),
    ),
    if first.logo != none { box(width: 48mm, align(right, layout(_ => {
      let tall = image(first.logo, height: 15mm, alt: "Logo")
      if measure(tall).width > 48mm { image(first.logo, width: 48mm, alt: "Logo") } else { tall }
    }))) },
  )
  block(above: 1.2em, grid(columns: (1fr, 1fr), gutter: 1.5em, pairs(first.identity), pairs(first.facts)))
  let colour = rgb(first.colour)
  block(width: 100%, fill: colour.lighten(92%), stroke: (left: 3pt + colour), inset: 0.9em, above: 1.2em, {
    block(text(size: 1.7em, weight: "bold", fill: colour, first.heading))
    for reason in first.reasons { par(reason) }
  })
  if first.checks.len() > 0 {
    heading[Checks]
    table(
      columns: (auto, auto, 1fr), inset: (x: 0.4em, y: 0.38em), stroke: (_, y) => if y > 0 { (top: rule) },
      ..first.checks.map(check => (
        check.title,
        text(weight: "bold", fill: colours.at(check.status), check.status),
        check.message + if check.status in ("failed", "unknown") and check.next_step != "" [ _Next step:_ #check.next_step],
      )).flatten(),
    )
  }
  if first.waivers.len() > 0 {
    heading[Waivers]
    pairs(first.waivers)
  }
  heading[The worst defect]
  if first.worst == none [No defect was found.] else {
    defect(first.worst, legend: first.legend, width: calc.min(1, calc.pow(size / 8.5pt, 2)) * 100%)
  }
  terms(first.terms)
}

#let signatures = block(breakable: false, above: 4mm, grid(
  columns: (1fr,) * first.signers.len(), column-gutter: 6mm,
  ..first.signers.map(role => {
    set text(size: 7pt)
    stack(spacing: 1mm, strong(role), ..("Name", "Date and signature").map(label => stack(
      spacing: 1mm, v(5mm), line(length: 100%, stroke: 0.5pt), text(fill: muted, label),
    )))
  }),
))

// The first page is set in the largest type in which it fits. If none does, it runs on, and loses nothing.
#context {
  let (width, height) = (page.width - 32mm, page.height - 34mm)
  let fits(size) = measure(opening(size) + signatures, width: width).height < height - 1mm
  let size = (8.5pt, 8pt, 7.6pt, 7.2pt, 6.8pt, 6.4pt, 6pt).find(fits)
  opening(if size == none { 6.8pt } else { size })
  v(1fr)
  signatures
}
#pagebreak()

#for part in sections {
  heading(part.title)
  if part.at("text", default: "") != "" { block(sticky: true, part.text) }
  if "tones" in part { block(sticky: true, terms(part.terms)) }
  for chart in part.at("charts", default: ()) {
    block(breakable: false, picture(chart.file, 94%, part.title) + text(size: 0.9em, fill: muted, chart.caption))
  }
  if part.at("tiles", default: (:)).len() > 0 { tiles(part.tiles) }
  if "pairs" in part { pairs(part.pairs, width: 48mm) }
  if "items" in part { list(..part.items) }
  if "record" in part {
    table(
      columns: (auto, 1fr, 30mm, auto), stroke: (x: none, y: rule),
      table.header(..part.record.first().map(strong)), ..part.record.slice(1).flatten().map(wrapped),
    )
  }
  if part.at("table", default: ()).len() > 0 { numbers(part.table, tones: part.at("tones", default: ())) }
  listing(part.at("listing", default: ()))
  for each in part.at("defects", default: ()) { block(below: 1.8em, text(size: 7.6pt, defect(each, width: 85%))) }
  if "tones" not in part { terms(part.terms) }
}
