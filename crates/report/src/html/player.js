(() => {
  const byId = (id) => document.getElementById(id);
  const { nodes, stride, frames, runs } = JSON.parse(byId("recording").textContent);
  const [slider, source, play] = ["frame", "source", "play"].map(byId);
  const NAMES = ["Arrivals", "Demand", "Grants", "Backlog"];
  const [ARRIVED, DEMAND, , BACKLOG] = NAMES.keys();
  const largest = (values) => values.reduce((most, value) => Math.max(most, value), 0);
  const brief = (value) => Number(value.toPrecision(3)).toLocaleString("en", { maximumFractionDigits: 6 });
  const row = (map, node) => map.slice(node * nodes, (node + 1) * nodes).reduce((sum, slots) => sum + slots);
  const sent = (run, kind, node = Number(source.value)) => run.maps[kind].map((map) => row(map, node));
  // Arrivals, demand and grants share a scale, in all frames and for both schedulers.
  const peaks = NAMES.map((_, kind) => largest(runs.flatMap((run) => run.maps[kind].map(largest))));
  const scales = peaks.map((peak, kind) => (kind === BACKLOG ? peak : largest(peaks.slice(0, BACKLOG))) || 1);

  function add(parent, tag, text = "", className = "") {
    return parent.appendChild(Object.assign(document.createElement(tag), { textContent: text, className }));
  }

  // Returns what redraws the picture. `draw` gets a surface that runs from 0 to 1 both ways.
  function picture(parent, className, draw, describe) {
    const figure = add(parent, "figure", "", className);
    const [caption, canvas] = [add(figure, "figcaption"), add(figure, "canvas")];
    canvas.setAttribute("role", "img");
    const point = (event) => (canvas.dataset.value = describe(event.offsetX / canvas.clientWidth, event.offsetY / canvas.clientHeight));
    for (const name of describe ? ["pointermove", "pointerdown"] : []) canvas.addEventListener(name, point);
    return (at) => {
      [canvas.width, canvas.height] = [canvas.clientWidth, canvas.clientHeight].map((it) => it * devicePixelRatio);
      const pen = canvas.getContext("2d");
      const [x, y] = [canvas.width, canvas.height].map((length) => (share) => Math.round(share * length));
      const box = (colour, left, top, right, bottom) => {
        pen.fillStyle = colour;
        pen.fillRect(x(left), y(top), Math.max(1, x(right) - x(left)), Math.max(1, y(bottom) - y(top)));
      };
      const line = (colour, dashes, heights) => {
        Object.assign(pen, { strokeStyle: colour, lineWidth: 1.5 * devicePixelRatio }).setLineDash(dashes.map((it) => it * devicePixelRatio));
        pen.beginPath();
        heights.forEach((height, k) => pen.lineTo(x(k / (frames.length - 1)), y(0.97 - 0.94 * height)));
        pen.stroke();
      };
      canvas.ariaLabel = caption.textContent = draw(at, box, line);
    };
  }

  const cellOf = (share) => Math.min(nodes - 1, Math.max(0, Math.floor(share * nodes)));
  const heatMap = (parent, run, kind) =>
    picture(
      parent,
      "map",
      (at, box) => {
        run.maps[kind][at].forEach((slots, cell) => {
          const [left, top] = [(cell % nodes) / nodes, Math.floor(cell / nodes) / nodes];
          if (slots) box(`hsl(205 70% ${95 - 80 * Math.sqrt(slots / scales[kind])}%)`, left, top, left + 1 / nodes, top + 1 / nodes);
        });
        return `${NAMES[kind]}, 0 to ${brief(scales[kind])}`;
      },
      (x, y) => `${cellOf(y)} → ${cellOf(x)}: ${run.maps[kind][slider.value][cellOf(y) * nodes + cellOf(x)]} slots`,
    );

  const gantt = (parent, run) =>
    picture(parent, "strip gantt", (at, box) => {
      const [rows, ends] = [run.schedules[at], []];
      const lanes = 1 + largest(rows.map(([wavelength]) => wavelength));
      const length = rows.reduce((sum, [, slots]) => sum + slots, 0) / lanes;
      for (const [wavelength, slots, destinations] of rows) {
        const start = ends[wavelength] ?? 0;
        ends[wavelength] = start + slots / length;
        destinations.split(" ").forEach((to, from) => {
          const top = (from + wavelength / lanes) / nodes;
          if (to !== "x") box(`hsl(${to * 137.5} 55% ${45 + (to % 3) * 12}%)`, start, top, ends[wavelength], top + 0.85 / nodes / lanes);
        });
      }
      return rows.length ? `The frame's ${length} slots: a row for each source, coloured by destination` : "No schedule in this frame";
    });

  const course = (parent, run, kinds, words) =>
    picture(parent, "strip", (at, box, line) => {
      const top = largest(runs.flatMap((it) => kinds.flatMap((kind) => sent(it, kind)))) || 1;
      kinds.forEach((kind, k) => line(k ? "#1a1a1a" : "#2b8cbe", k ? [4, 3] : [], sent(run, kind).map((slots) => slots / top)));
      const now = (0.996 * at) / (frames.length - 1);
      box("#c77700", now, 0, now + 0.004, 1);
      return `Node ${source.value}'s ${words} over the run, 0 to ${brief(top)} slots`;
    });

  const pictures = runs.flatMap((run) => {
    const column = add(byId("runs"), "div", "", "run");
    add(column, "h3", run.label);
    return [
      course(column, run, [ARRIVED, DEMAND], "arrivals and demand (dashed)"),
      course(column, run, [BACKLOG], "backlog"),
      ...NAMES.map((_, kind) => heatMap(column, run, kind)),
      gantt(column, run),
    ];
  });

  function show() {
    const [at, node] = [slider.value, source.value].map(Number);
    const [frame, time] = frames[at];
    const of = (run, kind) => brief(row(run.maps[kind][at], node));
    const accounts = runs.map((run) => `Under ${run.label}, its demand is ${of(run, DEMAND)} and its backlog ${of(run, BACKLOG)}.`);
    slider.ariaValueText = `Frame ${frame}, at ${brief(time)} ms`;
    byId("readout").textContent = `${slider.ariaValueText}: ${of(runs[0], ARRIVED)} slots arrive at node ${node}. ${accounts.join(" ")}`;
    pictures.forEach((redraw) => redraw(at));
  }

  let timer;
  function toggle() {
    timer = timer ? clearInterval(timer) : setInterval(step, 120);
    play.textContent = timer ? "Pause" : "Play";
  }
  function step() {
    slider.value = (Number(slider.value) + 1) % frames.length;
    if (slider.value === slider.max) toggle();
    show();
  }

  const worst = Array.from({ length: nodes }, (_, node) => largest(sent(runs[0], BACKLOG, node)));
  worst.forEach((_, node) => add(source, "option", node));
  source.value = worst.indexOf(largest(worst));
  slider.max = frames.length - 1;
  if (stride > 1) byId("stride").textContent = `One frame in ${stride} is shown, to keep the page small.`;
  byId("player").hidden = false;
  play.addEventListener("click", toggle);
  for (const control of [slider, source]) control.addEventListener("input", show);
  addEventListener("resize", show);
  show();
})();
