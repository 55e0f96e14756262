// Everything that varies arrives as JSON strings, which Typst prints as they are and never runs as markup.
#let d = json(bytes(sys.inputs.data))
#let muted = rgb("#55626f")
#let rule = 0.5pt + rgb("#d5dbe1")
#let picture(name, alt) = if name in d.figures { image(bytes(d.figures.at(name)), width: 100%, alt: alt) }
#let small(body) = text(size: 7.5pt, fill: muted, body)
#let panel(fill, body) = block(fill: rgb(fill), inset: 7pt, radius: 2pt, width: 100%, above: 7pt, below: 7pt, body)
#let show-line(each, size) = {
  let body = if each.label == "" { each.text } else [*#each.label* #each.text]
  if each.look == "heading" { block(above: size, below: 9pt, text(size: size, weight: "bold", fill: rgb(d.colour), body)) }
  else if each.look == "measured" { block(strong(body)) }
  else if each.look == "score" {
    block(above: 11pt, below: 4pt, width: 100%, stroke: (top: rule), inset: (top: 8pt), body)
    block(width: 86mm, above: 4pt, below: 6pt, picture("scale", "The score on its scale"))
  }
  else if each.look == "caution" { panel("#fdf3d7", body) }
  else if each.look == "alarm" { panel("#fbecea", body) }
  else if each.look == "step" { v(3pt); panel("#eef2f6", body) }
  else { block(body) }
}
#let under(n) = if d.under_pictures.at(n) != "" { text(size: 9pt, d.under_pictures.at(n)) }
#let strip = picture("strip", "Four seconds of the EEG, on the left and on the right")
#let pictures = if "maps" in d.figures {
  block(above: 14pt, breakable: false, grid(
    columns: (100mm, 1fr),
    column-gutter: 4mm,
    [
      == #d.picture_titles.at(0)
      #picture("maps", "A scalp map of entropy, against healthy people")
      #under(0)
    ],
    [
      == #d.picture_titles.at(1)
      #picture("mse", "The multiscale entropy curve over the two groups' bands")
      #under(1)
    ],
  ))
} else if "contacts" in d.figures {
  block(above: 14pt, width: 86mm, picture("contacts", "The head, with each contact good or bad"))
} else if d.leads_with_traces {
  block(above: 14pt, picture("trace 0", "A page of the EEG, with what was found"))
}

#set document(title: "EEG report", date: datetime.today())
#set text(font: "DejaVu Sans", size: 9pt, fill: rgb("#17212b"), lang: "en", dir: ltr)
#set par(leading: 0.55em, spacing: 0.8em)
#set page(
  paper: "a4",
  margin: (x: 16mm, top: 21mm, bottom: 16mm),
  header: context if counter(page).get().first() > 1 [
    #set text(size: 8pt)
    #grid(columns: (1fr, auto), column-gutter: 8pt, d.patient, d.case)
    #v(-3pt)
    #line(length: 100%, stroke: rule)
  ],
  footer: context small[#d.footer #h(1fr) Page #counter(page).display("1/1", both: true)],
)
#show heading.where(level: 1): set text(size: 14pt)
#show heading.where(level: 2): set text(size: 9.5pt)
#show heading.where(level: 2): set block(above: 10pt, below: 5pt)

#[
#set text(size: 10.5pt)
#set par(leading: 0.6em, spacing: 0.95em)
#if d.department != "" { block(below: 12pt, text(weight: "bold", fill: rgb("#17394f"), d.department)) }
= #d.patient
#if d.at("context") != "" { block(above: 7pt, below: 7pt, strong(d.at("context"))) }
#block(above: 7pt, text(size: 9pt, fill: muted, d.about))
#for (heading, words) in d.referral { block(above: 7pt, below: 7pt)[*#heading:* #words] }
#for alert in d.alerts { panel("#fdf3d7", alert) }
#if d.letter != none {
  let (letter, ink) = (d.letter, rgb(if d.letter.is_urgent { "#a3231b" } else { "#17394f" }))
  block(stroke: 1.2pt + ink, inset: 11pt, radius: 2pt, width: 100%, above: 16pt)[
    #if letter.title != "" { block(below: 8pt, text(size: 9pt, fill: muted, letter.title)) }
    #text(size: 17pt, weight: "bold", fill: ink, letter.headline)

    #if letter.is_urgent { panel("#fbecea", letter.next_step) }
    #for (name, words) in letter.texts [*#name:* #words #parbreak()]
    #letter.since

    #text(size: 9pt, fill: muted)[#letter.on_the_score #letter.signature]
  ]
  if not letter.is_urgent and letter.next_step != "" { panel("#eef2f6", letter.next_step) }
}
#for each in d.first {
  if each.look == "score" and d.leads_with_strip { strip }
  show-line(each, if d.letter == none { 20pt } else { 12pt })
}
#if d.has_result { pictures }
#block(above: 12pt, if d.has_result and d.overleaf.len() > 0 { strong(d.pointer) } else { text(size: 9pt, fill: muted, d.pointer) })
]

#pagebreak()
= #d.result_name#if d.has_result [, continued]
#for each in d.overleaf { show-line(each, 12pt) }
#if d.to_forward != "" { panel("#eef2f6")[*To forward:* “#d.to_forward”] }
#if d.checklist.len() > 0 { block(link(<checklist>)[A checklist for whoever records is on the last page.]) }
#set text(size: 8.5pt)
#let push(size) = box(width: 24mm, height: 7pt, {
  place(dx: 12mm + calc.min(size, 0) * 12mm, rect(width: calc.abs(size) * 12mm, height: 7pt, fill: rgb(if size > 0 { "#c85400" } else { "#0072b2" })))
  place(dx: 12mm, dy: -1pt, line(angle: 90deg, length: 9pt, stroke: 0.5pt + muted))
})
#if d.pushes.len() > 0 [
  == What moved the score
  #grid(columns: 3, column-gutter: 6pt, row-gutter: 5pt, ..d.pushes.map(((name, effect, size)) => (name, push(size), effect)).flatten())
]
#d.about_the_score #d.drivers

#if not d.has_result { pictures }
#if d.has_result and "maps" in d.figures [== The pictures]
#if "maps" in d.figures { for caption in d.captions { block(caption) } }
#if "strip" in d.figures and not d.leads_with_strip [
  == #d.strip_title
  #strip
]
#d.quality

// With the pictures on it, this page has no room for the rest.
#if not d.has_result and "maps" in d.figures { pagebreak() }
#if d.lewy_pattern != "" [
  == The pattern of Lewy body dementia
  #d.lewy_pattern
]

#if d.comment != "" [
  == Comment
  #d.comment
]

== Limits
#d.limits

#set text(size: 8pt)
#let rows(pairs) = table(columns: (26mm, 1fr), stroke: none, inset: (x: 0pt, y: 1.8pt), column-gutter: 5pt,
  ..pairs.map(row => (text(fill: muted, row.at(0)), row.at(1))).flatten())
== Conditions
#rows(d.conditions)
#for note in d.notes [#small(note) \ ]

== Reference, method and versions
#for paragraph in d.methods [#paragraph #parbreak()]

#pagebreak()
= For the specialist
#grid(
  columns: (1fr, 70mm),
  column-gutter: 10pt,
  [
    == Background, #d.background_source
    #rows(d.background)
  ],
  if "sides" in d.figures [
    == Left over right, awake
    #picture("sides", "The spectrum on the left and on the right")
  ],
)
#small(d.how_tested)

#if "bands" in d.figures [
  == #d.bands_title
  #picture("bands", "A scalp map for each of delta, theta, alpha and beta")
  #small(d.about_bands)
]

#for (number, (title, caption, raised)) in d.traces.enumerate() {
  block(breakable: false, above: 10pt)[
    == #title
    #if caption != "" { block(text(size: 9pt, caption)) }
    #if raised != "" { strong(raised) }
    #picture("trace " + str(number), "A page of the EEG")
  ]
}
#if d.time_notes.len() > 0 [*Notes on the traces:* #d.time_notes.join("; ")]

#if d.checklist.len() > 0 [
  #pagebreak()
  #set text(size: 10pt)
  = #d.checklist_title <checklist>
  #grid(columns: (1fr,) * 3, align: center, ..d.checklist_heads.map(name => [#box(width: 46mm, picture(name, name)) \ #name]))
  #for (title, steps) in d.checklist [
    == #title
    #list(marker: [☐], spacing: 8pt, ..steps)
  ]
]
