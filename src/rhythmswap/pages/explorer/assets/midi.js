// A rhythm as it was read, in a Standard MIDI File. Sounds from 128 up are pitched, and the others are drums.

function saveMidi(name, { hits, meters, length, tempo }) {
  const QUARTER = data.quarter, HIT = 6; // ticks, and bytes
  const bytes = (value, count) => Array.from({ length: count }, (_, k) => (value >> (8 * (count - 1 - k))) & 255);
  const delta = (value, last = true) => [...(value > 127 ? delta(value >> 7, false) : []), (value & 127) | (last ? 0 : 128)];
  const view = new DataView(Uint8Array.from(atob(hits), (letter) => letter.charCodeAt(0)).buffer);
  const rows = Array.from({ length: view.byteLength / HIT }, (_, k) =>
    [view.getInt32(HIT * k, true), view.getUint8(HIT * k + 4), view.getUint8(HIT * k + 5)]).sort((a, b) => a[1] - b[1] || a[0] - b[0]);

  // A pickup gets a bar of its own, and a downbeat that is only a little early starts on time.
  const earliest = rows.reduce((least, [tick]) => Math.min(least, tick), 0), bar = (4 * QUARTER * meters[0][1]) / meters[0][2];
  const lead = earliest < -QUARTER / 8 ? bar * Math.ceil(-earliest / bar) : 0, end = lead + length;
  const events = [
    [0, [0xff, 0x51, 3, ...bytes(Math.min(Math.round(6e7 / tempo), 0xffffff), 3)]],
    ...meters.map(([tick, beats, unit]) => [tick && lead + tick, [0xff, 0x58, 4, beats, Math.log2(unit), 24, 8]]),
    ...rows.flatMap(([tick, sound, velocity], k) => {
      const on = Math.max(lead + tick, 0), channel = sound < 128 ? 9 : 0;
      const again = rows[k + 1]?.[1] === sound ? Math.max(lead + rows[k + 1][0], 0) : end;
      return [[on, [0x90 | channel, sound % 128, velocity]], [Math.min(on + QUARTER / 4, again), [0x80 | channel, sound % 128, 0]]];
    }),
  ].sort((a, b) => a[0] - b[0]);
  events.push([end, [0xff, 0x2f, 0]]);

  const track = Uint8Array.from(events.flatMap(([tick, message], k) => [...delta(tick - (k ? events[k - 1][0] : 0)), ...message]));
  const header = Uint8Array.from([...bytes(6, 4), 0, 0, 0, 1, ...bytes(QUARTER, 2)]);
  const file = new Blob(["MThd", header, "MTrk", Uint8Array.from(bytes(track.length, 4)), track], { type: "audio/midi" });
  const link = element("a", { href: URL.createObjectURL(file), download: `${name.replace(/[^\p{L}\p{N}-]+/gu, "_")}.mid` });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}
