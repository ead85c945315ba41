// The body of a handler, for every event on a picture. It names the nearest point.
const tip = this.nextElementSibling, ring = this.firstElementChild, box = this.getBoundingClientRect();
const hide = () => { tip.hidden = ring.hidden = true };
if (event.type == 'blur' || event.key == 'Escape') return hide();
if (event.type == 'pointerleave') return event.pointerType == 'touch' ? undefined : hide();

if (this.drawnAt != box.width) {  // find where each point is, in pixels
  const {layouts, panels} = JSON.parse(this.dataset.picture);
  const misfit = layout => Math.abs(layout.width / layout.height - box.width / box.height);
  const layout = layouts[misfit(layouts[0]) <= misfit(layouts[1]) ? 0 : 1];
  const unpack = text => new Float64Array(Uint8Array.from(atob(text), c => c.charCodeAt(0)).buffer);
  const share = (scale, value) => {
    const [at, low, high] = [value, ...scale.limits].map(scale.log ? Math.log : Number);
    return (at - low) / (high - low);
  };
  const zoom = box.width / layout.width;
  this.drawnAt = box.width;
  this.marks = panels.flatMap((panel, p) => panel.marks.map(mark => {
    const [left, top, width, height] = layout.boxes[p].map(length => length * zoom);
    const data = Object.fromEntries(Object.entries(mark.columns).map(([k, v]) => [k, unpack(v)]));
    const along = k => data[k].map(value => mark.shares == k ? value : share(panel[k], value));
    return {...mark, panel, data, left, top, width, height,
      across: along('x').map(x => left + width * x), down: along('y').map(y => top + height * (1 - y))};
  }));
}
const inside = (m, x, y) => x > m.left - 8 && x < m.left + m.width + 8 && y > m.top - 8 && y < m.top + m.height + 8;

let found;
if (event.type == 'keydown') {  // left and right go along a line, and up and down to another
  const [marks, points] = {ArrowLeft: [0, -1], ArrowRight: [0, 1], ArrowUp: [-1, 0], ArrowDown: [1, 0]}[event.key] || [];
  const shown = m => [...m.across.keys()].filter(i => inside(m, m.across[i], m.down[i]) && (!m.spans || i % 3 == 1));
  const all = this.marks.filter(m => shown(m).length);
  if (marks === undefined || !all.length) return;
  event.preventDefault();
  event.stopPropagation();
  const [m, i] = this.place ? [this.place[0] + marks, this.place[1] + points] : [0, 0];
  const mark = all.at(m % all.length), last = shown(mark).length - 1;
  this.place = [m % all.length, Math.max(0, Math.min(i, last))];
  found = {mark, i: shown(mark)[this.place[1]]};
} else {
  const x = event.clientX - box.left, y = event.clientY - box.top;
  let nearest = 14;
  for (const mark of this.marks.filter(m => inside(m, x, y))) mark.across.forEach((a, i) => {
    const b = mark.down[i], dx = mark.across[i + 1] - a, dy = mark.down[i + 1] - b;
    const t = mark.joined ? Math.max(0, Math.min(1, ((x - a) * dx + (y - b) * dy) / (dx * dx + dy * dy))) : NaN;
    // A point wins over a line that passes through it, and data over a reference line
    // or a highlight, which knows no year.
    const gap = (isNaN(t) ? Math.hypot(x - a, y - b) : Math.hypot(x - a - t * dx, y - b - t * dy))
      + (mark.shares ? 4 : mark.spans ? 3 : mark.joined ? 2 : mark.label || mark.across.length > 1 ? 0 : 3);
    if (gap <= nearest) {
      nearest = gap;
      found = {mark, i: mark.spans ? i - i % 3 + 1 : t > 0.5 ? i + 1 : i, x, y};
    }
  });
}
if (!found) return hide();

const {mark, i} = found, rows = mark.label ? [mark.label] : [];
const written = (value, name) => name == 'Year' ? String(Math.round(100 * value) / 100)
  : (value + 0).toLocaleString('en', Math.abs(value) < 1000 ? {maximumSignificantDigits: 3} : {maximumFractionDigits: 0});
for (const k of new Set(['Year', ...Object.keys(mark.data)])) {
  if (!mark.data[k] || k == mark.shares) continue;
  const {name, names} = mark.panel[k] || {name: k, names: {}}, value = mark.data[k][i];
  const from = mark.spans == k && mark.data[k][i - 1] ? written(mark.data[k][i - 1], name) + ' to ' : '';
  if (name || names[value]) rows.push((name && name + ': ') + from + (names[value] || written(value, name)).replace('\n', ' '));
}
const onPoint = found.x === undefined || (!mark.shares && inside(mark, mark.across[i], mark.down[i]));
const [x, y] = onPoint ? [mark.across[i], mark.down[i]] : [found.x, found.y];
tip.textContent = rows.join('\n');
tip.hidden = ring.hidden = false;
ring.style.cssText = `left:${x}px;top:${y}px`;
const left = Math.max(0, Math.min(x - tip.offsetWidth / 2, box.width - tip.offsetWidth));
tip.style.cssText = `left:${left}px;top:${y > tip.offsetHeight + 10 ? y - tip.offsetHeight - 10 : y + 14}px`;
