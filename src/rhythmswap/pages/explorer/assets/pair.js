// The chosen pair: its distance, its alignment, and the nearest neighbours of the first.

function pairView() {
  const MOST_NEIGHBORS = 10;
  let across = () => 0, parts = [], match, matched, chosen;

  /** What the player takes: a rhythm's clicks, from `start`. */
  function clicksOf(rhythm, { shown, timbres }, start, turned = (time) => time) {
    const times = onsetsOf(rhythm);
    return shown.flatMap((v) => times[v].map((time, k) =>
      ({ time: start + turned(time), timbre: timbres[v], strength: levelOf(rhythm.ticks[v][k]) / FULL })));
  }

  /** The bars of both pieces, with a line from each to its nearest. */
  function drawBars(first, second) {
    if (matched !== `${first} ${second}`) {
      [match, matched] = [matchBars(first, second), `${first} ${second}`];
      chosen = [0, match.bars[0].reduce((best, bar, k, all) => (bar.distance < all[best].distance ? k : best), 0)];
    }
    const width = $("alignment-frame").clientWidth, limit = data.isShare ? 0.5 : 2 * distance(first, second) + 1e-9;
    const x = (side, place) => ((place + 0.5) * width) / match.bars[side].length;
    const [side, place] = chosen, { partner, distance: apart } = match.bars[side][place];
    const places = side ? [partner, place] : [place, partner];
    const shapes = match.bars.flatMap((bars, k) => bars.flatMap((bar, at) => {
      const role = k ? "second" : "first", far = bar.distance > limit, step = width / bars.length;
      const box = { x: x(k, at) - 0.45 * step, y: 64 * k + 1, width: 0.9 * step, height: 16, "data-side": k, "data-place": at };
      const title = shape("title", {}, `bar ${bar.number}: ${brief(bar.distance)} from bar ${match.bars[1 - k][bar.partner].number}`);
      const line = shape("path", { class: `link ${role}`, d: `M${x(k, at)} ${k ? 65 : 17}L${x(1 - k, bar.partner)} ${k ? 17 : 65}` });
      return [...(far ? [] : [line]), shape("rect", { class: `bar ${far ? "far" : role} ${at === places[k] ? "chosen" : ""}`, ...box }, title)];
    }));
    shapes.push(shape("path", { class: "move", d: `M${x(0, places[0])} 17L${x(1, places[1])} 65` }), shape("path", { id: "barhead" }));
    fill($("bars"), { width, height: 82 }, []).replaceChildren(...shapes);
    const [one, other] = places.map((at, k) => match.bars[k][at]);
    $("which").textContent = `Bar ${one.number} of A and bar ${other.number} of B` + (canMatchBars
      ? `, ${brief(apart)} apart. Click a bar to see it with its nearest; a grey one has no counterpart.`
      : ". The page cannot run this measure, so bars are paired by place.");
    draw(one.pattern, other.pattern, match.setting);
  }

  function draw(first, second, setting) {
    const { pairs, lone, rotation } = align(first, second, setting), length = lengthOf(first);
    const rotated = (time) => (rotation ? modulo(time + rotation, length) : time);
    const turned = data.elastic ? fitting(pairs.flat(), [length, lengthOf(second)]) : rotated;
    parts = [
      { onsets: onsetsOf(first), length, clicks: clicksOf(first, setting, 0) },
      { onsets: onsetsOf(second).map((times) => times.map(turned)), length: data.elastic ? turned(lengthOf(second)) : lengthOf(second), clicks: clicksOf(second, setting, 0, turned) },
    ];
    const voices = setting.shown.filter((v) => parts.some((part) => part.onsets[v].length));
    const end = Math.max(length, parts[1].length), pulses = data.timeUnit === "pulses";
    const start = parts.flatMap((part) => part.onsets.flat()).reduce((a, b) => Math.min(a, b), 0);
    const margin = 14 + 6.5 * Math.max(0, ...voices.map((v) => setting.voices[v].length));
    const width = Math.max($("alignment-frame").clientWidth, Math.min((end - start) * (pulses ? 4 : 30), 30000));
    const step = (width - margin - 14) / (end - start), lane = Math.max(data.pieces ? 34 : 56, 168 / (voices.length || 1));
    const height = lane * voices.length + 16;
    across = (time) => margin + (time - start) * step;

    const beat = pulses && end % 3 === 0 && end <= 12 ? 3 : pulses ? 4 : 1;
    const beats = Array.from({ length: Math.min(Math.ceil(end / beat), 2000) }, (_, k) => k * beat);
    const every = 4 ** Math.max(0, Math.ceil(Math.log(40 / (beat * step)) / Math.log(4)));
    const shapes = beats.filter((_, k) => k % every === 0).flatMap((time) => [
      shape("path", { class: "beat", d: `M${across(time)} 4V${height - 16}` }),
      shape("text", { class: "caption", x: across(time), y: height - 3, "text-anchor": "middle" }, time),
    ]);
    voices.forEach((v, k) => {
      const rows = [lane * (k + 0.2), lane * (k + 0.8)], lines = { move: "", stay: "" };
      for (const [x, unturned] of pairs[v]) {
        const y = turned(unturned), laps = data.wraps ? Math.round((y - x) / length) * length : 0;
        for (const [from, to] of laps ? [[x, y - laps], [x + laps, y]] : [[x, y]]) {
          lines[Math.abs(from - to) < 1e-9 ? "stay" : "move"] += `M${across(from)} ${rows[0]}L${across(to)} ${rows[1]}`;
        }
      }
      shapes.push(...Object.entries(lines).map(([kind, d]) => shape("path", { class: kind, d })));
      parts.forEach((part, side) => {
        const boxes = pulses && step >= 8 ? Array.from({ length: Math.ceil(part.length) }, (_, time) => time) : [];
        const rule = `M${across(0)} ${rows[side]}H${across(part.length)}` + boxes.map((time) => `M${across(time)} ${rows[side] - 3}v6`).join("");
        const d = part.onsets[v].map((time) => `M${across(time)} ${rows[side]}h0`).join("");
        const size = clamp(0.5 * step, 4, voices.length > 1 ? 9 : 14);
        shapes.push(shape("path", { class: "rule", d: rule }), shape("path", { class: `onsets ${side ? "second" : "first"}`, d, "stroke-width": size }));
        const hollow = lone[v][side].map((time) => `M${across(side ? turned(time) : time)} ${rows[side]}h0`).join("");
        if (hollow) shapes.push(shape("path", { class: "onsets lone", d: hollow, "stroke-width": 0.6 * size }));
      });
      shapes.push(shape("text", { class: "caption", y: lane * (k + 0.5) + 4 }, setting.voices[v]));
    });
    shapes.push(shape("path", { id: "playhead", d: `M0 0V${height - 16}`, visibility: "hidden" }));
    fill($("alignment"), { width, height }, []).replaceChildren(...shapes);
    $("how").textContent = data.measure + (rotation ? `, B rotated by ${amount(rotation, data.timeUnit)}` : "")
      + (data.elastic ? (pairs.flat().length ? ", B stretched to fit A" : ", too long for the page to pair; use compare") : "")
      + (data.hasPairs && !PAIRINGS.has(data.measure) ? "; the page cannot pair its onsets, so use compare" : "")
      + (voices.some((v) => lone[v].flat().length) ? "; hollow hits are left over" : "");
  }

  function show({ first, second }) {
    $("first-name").textContent = data.names[first];
    $("second-name").textContent = data.names[second];
    $("distance").textContent = amount(distance(first, second), data.unit);
    if (data.pieces) drawBars(first, second);
    else draw(data.rhythms[first], data.rhythms[second], data.setting);
    const hadFocus = $("neighbors").contains(document.activeElement);
    $("neighbors").replaceChildren(...nearest(first, everyone).slice(0, MOST_NEIGHBORS).map((j) =>
      element("li", {}, element("button", { type: "button", "data-index": j, "aria-current": j === second },
        element("span", { class: "name" }, element("bdi", {}, data.labels[j])), element("span", { class: "value" }, brief(distance(first, j)))))));
    if (hadFocus) $("neighbors").querySelector('[aria-current="true"]')?.focus();
  }

  /** What to play for one side or both. A piece alone is played whole, and two are played as the chosen bars. */
  function toPlay(sides) {
    const pieces = [state.first, state.second];
    if (!data.pieces) return sides.map((side) => parts[side]);
    const i = pieces[sides[0]], seconds = data.pieces.seconds[i];
    if (sides.length > 1) return parts.map((part) => ({ ...part, seconds }));
    const { bars, setting } = barsOfPair(i, i);
    return [{ clicks: bars[0].flatMap((bar) => clicksOf(bar.pattern, setting, bar.start)), length: data.pieces.lengths[i], seconds }];
  }

  function showPlayhead(time, sides = []) {
    const whole = data.pieces && sides.length === 1;
    fill($("playhead"), { transform: `translate(${across(time ?? 0)})`, visibility: time === null || whole ? "hidden" : "visible" }, []);
    if (!data.pieces) return;
    const bars = match.bars[sides[0] ?? 0], place = bars.findLastIndex((bar) => bar.start <= time);
    $("barhead").setAttribute("d", whole ? `M${((place + 0.5) * $("bars").clientWidth) / bars.length} ${64 * sides[0]}v18` : "");
  }

  function chooseBar(side, place) {
    chosen = [side, clamp(place, 0, match.bars[side].length - 1)];
  }
  return { show, showPlayhead, toPlay, chooseBar, chosenBar: () => chosen };
}
