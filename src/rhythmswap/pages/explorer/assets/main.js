// The state, and the controls that change it.

const state = {
  first: 0, // A
  second: 0, // B
  order: data.tree.order, // the rhythms that pass the filter
  matching: new Set(everyone),
  groups: everyone.map(() => 0),
  playing: null, // the id of the button that is down
};
const tree = treeView(), heatmap = heatmapView(), map = mapView(), pair = pairView();
const PLAYS = { "play-first": [0], "play-second": [1], "play-both": [0, 1] };
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

function update(changes) {
  Object.assign(state, changes);
  for (const view of [tree, heatmap, map, pair]) view.show(state);
}

/** Choose A and B; B is A's nearest neighbour unless it is given. */
function choose(first, second = nearest(first, everyone)[0] ?? first) {
  const moved = first !== state.first;
  update({ first, second });
  if (moved) tree.reveal(first);
  if (state.playing) play(state.playing);
}

const pick = (i, event) => (event.shiftKey ? choose(state.first, i) : choose(i));

function play(id) {
  state.playing = id;
  if (id) player.play(pair.toPlay(PLAYS[id]));
  else player.stop();
  for (const other of Object.keys(PLAYS)) $(other).setAttribute("aria-pressed", other === id);
}

let frame;
function follow() {
  cancelAnimationFrame(frame);
  pair.showPlayhead(player.now(), PLAYS[state.playing]);
  if (state.playing) frame = requestAnimationFrame(follow);
}

function toggle(id) {
  play(state.playing === id ? null : id);
  follow();
}

function applyFilter() {
  const plain = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();
  const words = plain($("filter").value).split(/\s+/).filter(Boolean);
  const [column, value] = $("only").value.split(" ").map(Number), [, values, labels] = data.groups[column] ?? [];
  const isKept = (i) => !$("only").value || values[i] === labels[value];
  const order = data.tree.order.filter((i) => isKept(i) && words.every((word) => plain(data.names[i]).includes(word)));
  $("matches").textContent = order.length < count || words.length ? `${order.length} of ${count}` : "";
  update({ order, matching: new Set(order) });
  if (order.length && !state.matching.has(state.first)) choose(order[0]);
}

function applyColor() {
  const MOST_IN_LEGEND = 30;
  const [, values, labels] = data.groups[$("color").value] ?? ["", [], []];
  const entries = labels.slice(0, MOST_IN_LEGEND).map((label, group) =>
    element("li", {}, shape("svg", { viewBox: "-1.3 -1.3 2.6 2.6" }, paint(shape("path", {}), group)), label || "(none)"));
  $("legend").replaceChildren(...entries, labels.length > MOST_IN_LEGEND ? element("li", {}, `and ${labels.length - MOST_IN_LEGEND} more`) : "");
  update({ groups: everyone.map((i) => Math.max(labels.indexOf(values[i]), 0)) });
}

function applyTheme(dark) {
  document.documentElement.classList.toggle("dark", dark);
  $("theme").setAttribute("aria-pressed", dark);
}

function showTip(event, text) {
  const tip = Object.assign($("tip"), { hidden: !text, textContent: text });
  tip.style.left = `${clamp(event.clientX + 12, 0, innerWidth - tip.offsetWidth - 20)}px`;
  tip.style.top = `${Math.min(event.clientY + 16, innerHeight - tip.offsetHeight)}px`;
}

/** The rhythm so many places along the filtered order. */
const along = (i, places) => state.order[clamp(state.order.indexOf(i) + places, 0, state.order.length - 1)] ?? i;

function onKeys(id, move) {
  $(id).addEventListener("keydown", (event) => {
    const jump = { Home: [0, -count], End: [0, count], PageUp: [0, -15], PageDown: [0, 15] }[event.key];
    if (event.key === " ") toggle(state.playing ?? "play-both");
    else if (ARROWS[event.key] ?? jump) move(ARROWS[event.key] ?? jump, event.shiftKey ? state.second : state.first, event);
    else return;
    event.preventDefault();
  });
}

for (const id of ["tree", "map", "neighbors"]) {
  const indexAt = (event) => (id === "map" ? map.pointAt(event, state.order) : event.target.closest("[data-index]")?.dataset.index);
  $(id).addEventListener("click", (event) => {
    if (indexAt(event) !== undefined) pick(Number(indexAt(event)), id === "neighbors" ? { shiftKey: true } : event);
  });
  $(id).addEventListener("mousemove", (event) => showTip(event, data.names[indexAt(event)]));
}
$("heatmap").addEventListener("click", (event) => state.order.length && choose(...heatmap.pairAt(event)));
$("heatmap").addEventListener("mousemove", (event) => {
  const [i, j] = heatmap.pairAt(event) ?? [];
  showTip(event, i === undefined ? "" : `${data.names[i]}\n${data.names[j]}\n${amount(distance(i, j), data.unit)}`);
});
for (const id of ["tree", "map", "neighbors", "heatmap"]) $(id).addEventListener("mouseleave", (event) => showTip(event, ""));

onKeys("tree-frame", ([right, down], from, event) => pick(along(from, right + down), event));
onKeys("map", (direction, from, event) => pick(map.towards(from, direction, state.order), event));
onKeys("heatmap-frame", ([right, down]) => choose(along(state.first, down), along(state.second, right)));
function chooseBar(side, place) {
  pair.chooseBar(side, place);
  pair.show(state);
  if (state.playing === "play-both") play(state.playing);
}
$("bars").addEventListener("click", ({ target: { dataset } }) => dataset.side && chooseBar(Number(dataset.side), Number(dataset.place)));
onKeys("bars-frame", ([right, down]) => chooseBar(clamp(pair.chosenBar()[0] + down, 0, 1), pair.chosenBar()[1] + right));
for (const id of Object.keys(PLAYS)) $(id).addEventListener("click", () => toggle(id));
$("download").addEventListener("click", () => saveMidi(data.names[state.first], data.played[state.first]));
$("filter").addEventListener("input", applyFilter);
$("only").addEventListener("change", applyFilter);
$("swap").addEventListener("click", () => choose(state.second, state.first));
document.addEventListener("keydown", (event) => {
  if (event.target.matches("input, select") || event.ctrlKey || event.metaKey || event.altKey) return;
  const id = { a: "play-first", b: "play-second", x: "swap", m: "download" }[event.key];
  if (id) $(id).click();
  else if (event.key === "/") $("filter").focus();
  else return;
  event.preventDefault();
});
$("color").addEventListener("change", applyColor);
$("theme").addEventListener("click", () => applyTheme(!document.documentElement.classList.contains("dark")));
// A notebook can give the page its width only after the script has run, and then sends no resize event.
let drawnWidth = $("alignment-frame").clientWidth;
new ResizeObserver(([{ target }]) => {
  if (target.clientWidth !== drawnWidth) requestAnimationFrame(() => pair.show(state));
  drawnWidth = target.clientWidth;
}).observe($("alignment-frame"));

const prefersDark = matchMedia("(prefers-color-scheme: dark)");
prefersDark.addEventListener("change", () => applyTheme(prefersDark.matches));
applyTheme(prefersDark.matches);
$("summary").textContent = `${amount(count, "rhythms")}, compared by ${data.measure}`;
$("color").append(...data.groups.map(([name], k) => element("option", { value: k }, name)), element("option", { value: -1 }, "nothing"));
$("color").value = data.isColorChosen ? 0 : data.groups.findIndex(([, values]) => new Set(values).size <= 30);
Object.assign($("warning"), { textContent: data.warning, hidden: !data.warning });
$("only").append(...data.groups.flatMap(([name, values, labels], column) => {
  const named = values.filter(Boolean), options = labels.map((label, k) => element("option", { value: `${column} ${k}` }, label || "(none)"));
  return new Set(named).size < named.length ? [element("optgroup", { label: name }, ...options)] : []; // a label for each is a name
}));
$("only-label").hidden = $("only").length < 2;
$("color-label").hidden = !data.groups.length;
$("tempo-label").hidden = data.timeUnit === "seconds";
$("bars-frame").hidden = !data.pieces;
if (data.pieces) $("tempo").value = "";
applyColor();
choose(0);
tree.reveal(0);
