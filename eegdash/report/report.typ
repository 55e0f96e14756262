// Everything that varies arrives as JSON strings, which Typst prints as they are and never runs as markup.
#let d = json(bytes(sys.inputs.data))
#let muted = rgb("#55626f")
#let rule = 0.5pt + rgb("#d5dbe1")
#let picture(name, alt) = if name in d.figures { image(bytes(d.figures.at(name)), width: 100%, alt: alt) }
#let small(body) = text(size: 7.5pt, fill: muted, body)
#let notice(body) = block(fill: rgb("#fdf3d7"), inset: 5pt, radius: 2pt, width: 100%, above: 4pt, below: 4pt, body)

#set document(title: "EEG report", date: datetime.today())
#set text(font: "DejaVu Sans", size: 9pt, fill: rgb("#17212b"), lang: "en")
#set par(leading: 0.55em, spacing: 0.8em)
#set page(
  paper: "a4",
  margin: (x: 16mm, top: 21mm, bottom: 16mm),
  header: [
    #set text(size: 8pt)
    #grid(columns: (1fr, auto), column-gutter: 8pt, d.patient, d.case)
    #v(-3pt)
    #line(length: 100%, stroke: rule)
  ],
  footer: context small[#d.footer #h(1fr) Page #counter(page).display("1 of 1", both: true)],
)
#show heading.where(level: 1): set text(size: 14pt)
#show heading.where(level: 2): set text(size: 9.5pt)
#show heading.where(level: 2): set block(above: 10pt, below: 5pt)

= #d.patient
#text(fill: muted, d.about)
#for alert in d.alerts { notice(alert) }
#if d.opinion != none {
  block(stroke: 1.2pt + rgb("#17394f"), inset: 8pt, radius: 2pt, width: 100%, above: 9pt)[
    #text(size: 13pt, weight: "bold", d.opinion.headline)

    #for (name, words) in d.opinion.texts [#text(size: 9.5pt)[*#name:* #words] #parbreak()]
    #small(d.opinion.signature)
  ]
  [== #d.result_name]
}
#for words in d.other_findings { block(fill: rgb("#fbecea"), inset: 6pt, radius: 2pt, width: 100%, strong(words)) }

#block(stroke: (left: 3pt + rgb(d.colour)), inset: (left: 9pt, y: 3pt), above: 9pt)[
  #text(size: if d.opinion == none { 17pt } else { 11pt }, weight: "bold", fill: rgb(d.colour), d.headline)
  #h(8pt) #text(size: 10pt, d.score)

  #text(size: 9.5pt)[*#d.finding* #d.score_is #d.how_often #d.overruled]
  #for words in d.notices { notice(words) }
]
#block(fill: rgb("#eef2f6"), inset: 7pt, radius: 2pt, width: 100%)[
  #text(size: 9.5pt)[*What to do next:* #d.next_step]
  #if d.to_forward != "" [#parbreak() *To forward:* “#d.to_forward”]
  #if d.checklist.len() > 0 [#parbreak() #link(<checklist>)[A checklist for whoever records is on the last page.]]
]
#d.since

#if "scale" in d.figures [
  #picture("scale", "The score on its scale, over the reference people")
  #small(d.captions.scale)
]
#if "maps" in d.figures {
  grid(
    columns: (1fr, 1fr),
    column-gutter: 6mm,
    [
      == Entropy at each electrode
      #picture("maps", "Scalp maps of sample entropy")
      #small(d.captions.maps)
    ],
    [
      == Multiscale entropy, #d.place
      #picture("mse", "The multiscale entropy curve over the two groups' bands")
      #small(d.captions.mse)
    ],
  )
}
#d.quality

#if d.comment != "" [
  == Comment
  #d.comment
]

== Limits
#d.limits

#pagebreak()
#set text(size: 8pt)
#let rows(pairs) = table(columns: (26mm, 1fr), stroke: none, inset: (x: 0pt, y: 1.8pt), column-gutter: 5pt,
  ..pairs.map(row => (text(fill: muted, row.at(0)), row.at(1))).flatten())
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

== #d.trace_title
#if d.trace_shows != "" { strong(d.trace_shows) }
#picture("trace", "A page of the EEG")
#if d.time_notes.len() > 0 [*Notes on the traces:* #d.time_notes.join("; ")]

#pagebreak()
= Conditions, markers and method
#rows(d.conditions)
#for note in d.notes [#small(note) \ ]

#if d.markers.len() > 0 [
  == Markers, #d.place
  #d.drivers
  #set text(size: 6pt)
  #let half = calc.ceil(d.markers.len() / 2)
  #grid(columns: (1.2fr, 1fr), column-gutter: 10pt, ..d.markers.chunks(half).map(rows => table(
    columns: (1fr, auto, auto, auto),
    align: (left, right, right, right),
    stroke: (x, y) => (bottom: rule),
    inset: (x: 3.2pt, y: 2.4pt),
    table.header([*Marker*], [*Value*], [*Controls*], [*AD*]),
    ..rows.flatten(),
  )))
  #small[Ranges are the 10th to 90th centile of people. ▲ and ▼ mark a value outside the controls' range. The peak frequency is found over the whole region, even where no rhythm stands clear, so it can differ from the dominant rhythm.]
]

== Reference, method and versions
#for paragraph in d.methods [#paragraph #parbreak()]

#if d.in_full.len() > 0 [
  #pagebreak()
  #set text(size: 8.5pt)
  #for (name, words) in d.in_full [
    = #name, in full
    #words
  ]
]

#if d.checklist.len() > 0 [
  #pagebreak()
  #set text(size: 10pt)
  = #d.checklist_title <checklist>
  #for (title, steps) in d.checklist [
    == #title
    #list(marker: [☐], spacing: 8pt, ..steps)
  ]
]
