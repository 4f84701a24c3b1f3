// What moved where. A page cannot hold the alignment of every pair, so these follow the Python kernels step
// for step, ties included, and the browser tests hold the two equal. Distances come from Python, not from here.

/** assignment/_sweep.py: pairs of indices into two sorted lists. */
function sweep(s, t, many) {
  if (s.length < t.length) return sweep(t, s, many).map(([j, i]) => [i, j]);
  const surplus = s.length - t.length, profit = [], removed = [];
  let j = 0;
  s.forEach((x, i) => {
    for (; j < t.length && t[j] < x; j++) if (i - j >= 1 && i - j <= surplus) profit[i - j] += 2 * t[j];
    const k = i + 1 - j;
    if (k < 1 || k > surplus) return;
    const neighbor = closest(x, t, j), own = -x - (many ? Math.abs(x - t[neighbor]) : 0);
    if (!removed[k] || own > profit[k] - 2 * x) [profit[k], removed[k]] = [own, [i, neighbor]];
    else profit[k] -= 2 * x;
  });
  const neighbors = new Map(removed.slice(1));
  j = 0;
  return s.flatMap((_, i) => (!neighbors.has(i) ? [[i, j++]] : many ? [[i, neighbors.get(i)]] : []));
}

function closest(x, others, passed) {
  const left = Math.max(passed - 1, 0), right = Math.min(passed, others.length - 1);
  return x - others[left] <= others[right] - x ? left : right;
}

/** assignment/_cover.py */
function cover(a, b) {
  let state = { i: 0, j: 0, cost: 0, sum: 0 };
  const visits = new Map([[0, state]]);
  while (state.i < a.length || state.j < b.length) {
    const { i, j } = state, fromA = j === b.length || (i < a.length && a[i] <= b[j]);
    const pair = fromA ? [i, closest(a[i], b, j)] : [closest(b[j], a, i), j];
    const cost = state.cost + Math.abs(a[pair[0]] - b[pair[1]]), sum = state.sum + (fromA ? a[i] : -b[j]);
    state = { i: i + fromA, j: j + !fromA, cost, sum, pair, before: state };
    const start = visits.get(state.i - state.j), matched = start ? start.cost + Math.abs(sum - start.sum) : Infinity;
    if (matched <= cost) Object.assign(state, { cost: matched, pair: null, before: start });
    visits.set(state.i - state.j, state);
  }
  const pairs = new Map();
  const add = (pair) => pairs.set(String(pair), pair);
  for (; state.before; state = state.before) {
    if (state.pair) add(state.pair);
    else for (let k = 1; k <= state.i - state.before.i; k++) add([state.i - k, state.j - k]);
  }
  return [...pairs.values()];
}

/** measures/circular.py: the cost and the pairs round a circle. */
function around(a, b, length) {
  if (a.length < b.length) {
    const { cost, pairs } = around(b, a, length);
    return { cost, pairs: pairs.map(([j, i]) => [i, j]) };
  }
  const wrapped = (ticks) => ticks.map((tick, i) => [modulo(tick, length), i]).sort((p, q) => p[0] - q[0]);
  const s = wrapped(a), t = wrapped(b), n = s.length, targets = t.map(([tick]) => tick);
  const from = (start) => {
    const window = s.map((_, k) => s[(start + k) % n][0] + (Math.floor((start + k) / n) - 1) * length);
    const pairs = sweep(window, targets, true);
    const cost = pairs.reduce((total, [k, j]) => total + Math.abs(window[k] - targets[j]), 0);
    return { start, cost, pairs: pairs.map(([k, j]) => [s[(start + k) % n][1], t[j][1]]) };
  };
  let best = from(n);
  for (let step = 1; step > 0 && best.cost > 0; ) {
    const trials = [best.start - step, best.start + step].filter((start) => start >= 0 && start <= 2 * n);
    const better = trials.map(from).find((trial) => trial.cost < best.cost);
    [best, step] = better ? [better, 2 * step] : [best, step >> 1];
  }
  return best;
}

function bestRotation(first, second, length, weights) {
  const shared = first.map((_, v) => v).filter((v) => first[v].length && second[v].length);
  const shifts = shared.flatMap((v) => first[v].flatMap((x) => second[v].map((y) => modulo(x - y, length))));
  let choice = 0, least = Infinity;
  for (const shift of [...new Set([0, ...shifts])].sort((p, q) => p - q)) {
    const costs = shared.map((v) => weights[v] * around(first[v], second[v].map((y) => y + shift), length).cost);
    const cost = costs.reduce((p, q) => p + q, 0);
    if (cost < least) [choice, least] = [shift, cost];
  }
  return choice;
}

/** measures/groove.py */
function groove(a, b, { pulse }) {
  const best = [{ saved: 0 }];
  let low = 0, high = 0;
  a.forEach((x, i) => {
    for (; high < b.length && b[high] < x + pulse; high++) best[high + 1] = best[high];
    while (low < high && b[low] <= x - pulse) low++;
    for (let j = low, before = best[low]; j < high; j++) {
      const saving = ((pulse / FULL) ** 2 - (tickOf(x) - tickOf(b[j])) ** 2) * Math.min(levelOf(x), levelOf(b[j]));
      const paired = { saved: before.saved + saving, pair: [i, j], before };
      before = best[j + 1];
      for (const rival of [best[j], paired]) if (rival.saved > best[j + 1].saved) best[j + 1] = rival;
    }
  });
  const pairs = [];
  for (let link = best[high]; link.pair; link = link.before) pairs.push(link.pair);
  return pairs;
}

// How measures pair onsets. Under any other, the page draws the two rhythms with no lines.
const PAIRINGS = new Map(Object.entries({
  "directed-swap": (a, b) => sweep(a, b, true),
  "swap": (a, b) => sweep(a, b, true),
  "one-to-one": (a, b) => sweep(a, b, false),
  "many-to-many": cover,
  "circular": (a, b, { lengths }) => around(a, b, lengths[0]).pairs,
  "necklace": (a, b, { lengths }) => around(a, b, lengths[0]).pairs,
  "groove": groove,
  "feel": groove,
  "elastic": (a, b) => elastic(a, b)?.pairs ?? [],
}));

/** Two rhythms at one resolution: each voice's ticks on both sides and its pairs of indices, and the rotation. */
function paired(one, other, { weights }) {
  const gcd = (p, q) => (q ? gcd(q, p % q) : p);
  const pulse = (one.resolution / gcd(one.resolution, other.resolution)) * other.resolution;
  const scaled = ({ ticks, resolution }) => (resolution === pulse ? ticks : ticks.map((line) => line.map((tick) => tick * (pulse / resolution))));
  const first = scaled(one), second = scaled(other), lengths = [one, other].map((r) => r.length * (pulse / r.resolution));
  const shift = data.measure === "necklace" ? bestRotation(first, second, lengths[0], weights) : 0;
  const pairing = PAIRINGS.get(data.measure), frame = { pulse, lengths };
  const voices = first.map((a, v) => {
    const b = shift ? second[v].map((y) => y + shift) : second[v];
    return { a, b, pairs: pairing && a.length && b.length ? pairing(a, b, frame) : [] };
  });
  return { voices, frame, shift };
}

/** For each voice, rows of (onset of one, onset of the other) and the onsets left over; and the other's rotation. */
function align(one, other, setting) {
  const { voices, frame, shift } = paired(one, other, setting), times = [onsetsOf(one), onsetsOf(other)];
  const pairs = voices.map(({ pairs }, v) =>
    pairs.sort((p, q) => p[0] - q[0] || p[1] - q[1]).map(([i, j]) => [times[0][v][i], times[1][v][j]]));
  const lone = voices.map(({ pairs }, v) => times.map((lines, side) => {
    const used = new Set(pairs.map((pair) => pair[side]));
    return PAIRINGS.has(data.measure) ? lines[v].filter((_, k) => !used.has(k)) : [];
  }));
  return { pairs, lone, rotation: shift / frame.pulse };
}
