// The plan shown, and what changes it. A state is the saved plan that it starts from, and the sites now open.
const hasToday = Boolean(data.todayTravel) && !data.isToday && Boolean(terms || data.objectives);
const scored = ({ start, open }) => {
  const saved = savedPlan(start), tried = differences(open, saved.open);
  return { ...evaluate(open, tried.length ? undefined : saved), tried };
};
const untouched = (start) => ({ start, open: savedPlan(start).open });
const first = scored(untouched(data.chosen)), today = data.isToday ? first : hasToday ? scored(untouched(0)) : undefined;
const slider = byId("plan"), undone = [], pressed = [];
let state, plan, edges = data.bands;

// A rule other than "today" staffs every clinic afresh, which would pass for an effect of the user's change.
// So a change to today's network is set beside today's under the same rule.
const asToday = today && measure(today);
const afresh = today && hasGps && !fromToday ? measure(evaluate(todayOpen)) : undefined;

function baseline() {
  if (afresh && (state.start === 0 || data.isToday)) return { ...afresh, modelled: !today.byRule };
  // The GPs that catchments would allow today's clinics are nothing to compare a blank map with.
  return afresh && today.byRule && !terms.load ? { ...asToday, cost: NaN, gps: NaN, patients_per_gp: NaN, crowding: NaN, gps_short: NaN, overloaded: NaN } : asToday;
}

const front = slider && drawFront(choose), map = data.map && drawMap(toggle);
const panels = data.mapOnly ? {} : {
  facts: factsPanel(baseline, measure(first, today)),
  verdict: verdictPanel(choose, toggle),
  against: againstPanel(),
  bands: bandsPanel(edges),
  groups: groupsPanel(),
  ...(byId("clinics") && { sites: sitesPanel(first, toggle) }),
};
byId("by-people").hidden = byId("bar").hidden = data.mapOnly;

// The map shows one mode at a time, and at first the one that most people use.
const modes = data.modes ? split(data.modes).sort(([, a], [, b]) => peopleIn(b) - peopleIn(a)) : [["", zones]];
let [mode, showsChange] = [modes[0], false];

function colouring() {
  const travel = plan.went?.travel, step = edges[0], UNKNOWN = "#c4c7cc";
  if (!travel) return { keys: [[UNKNOWN, "Travel not known"]], colourOf: () => UNKNOWN, zones: mode[1] };
  const colours = showsChange ? [CHANGES[0], CHANGES[2], UNKNOWN, CHANGES[3], CHANGES[5]] : data.shades[edges.length + 1];
  const labels = showsChange ? [`${step}+ less`, "Less", "The same", "More", `${step}+ more`] : colours.map((_, band) => bandLabel(edges, band));
  const value = (zone) => showsChange ? extraTravel(travel, zone) : travel[zone];
  const classOf = (zone) => showsChange ? 2 + Math.sign(value(zone)) * (Math.abs(value(zone)) >= step ? 2 : 1) : bandOf(value(zone), edges);
  const worstLast = mode[1].toSorted((a, b) => Math.abs(value(a)) - Math.abs(value(b)));
  return { keys: colours.map((colour, at) => [colour, labels[at]]), colourOf: (zone) => colours[classOf(zone)], zones: worstLast };
}

function showMap() {
  const key = (text, style) => element("span", [element("i", [], { style }), text]), { keys, ...shading } = colouring();
  const outline = (corners) => `clip-path: polygon(${corners.map((corner) => corner.map((part) => `${50 + 34 * part}%`).join(" "))}); scale: 1.25`;
  const kinds = new Set(sites.map((site) => statusOf(plan.open, site)).filter((kind) => terms || kind !== "candidate"));
  map.show({ plan, tried: plan.tried, ...shading });
  byId("legend").replaceChildren(
    element("span", `${withUnit(showsChange ? "Change in travel" : "Travel")}${mode[0] && `, ${mode[0]}`}:`),
    ...keys.map(([colour, text]) => key(text, `background: ${colour}; border-radius: ${data.map.polygons ? 0 : "50%"}`)), 
    ...(data.map.polygons && zones.length < data.people.length ? [key("Nobody", `background: ${data.colours.land}; outline: 1px solid ${data.colours.coast}`)] : []), element("br"),
    ...Object.entries(MARKS).filter(([kind]) => kinds.has(kind)).map(([, mark]) => mark.sign ? element("span", `${mark.sign} ${mark.label}`) : key(mark.label, `background: ${mark.colour}; ${outline(mark.corners)}`)),
    ...(data.map.roads.lengths.length ? [key("Main road", `background: ${data.colours.road}; height: 2px; vertical-align: 4px`)] : []),
    element("span", "Clinics are sized by patients."));
}

function title({ start }) {
  const name = start === 0 || data.isToday ? "Today's network" : !front ? "The plan"
    : start <= data.frontSize ? `Plan ${start} of ${data.frontSize}` : `Plan ${start} (an option off the front)`;
  return plan.tried.length ? `${name} + ${count(plan.tried.length, "change")}` : name;
}

function aboutStaffing() {
  if (!hasGps || !plan.gps) return "";
  if (!plan.byRule) return plan.saved.number && front ? "" : "GPs are as given. Once the plan changes, they follow the scenario's rule.";
  if (fromToday) return "Today's GPs follow their patients.";
  return `GPs and cost are modelled afresh for every clinic, by the rule "${rules.staffing}".` + (baseline()?.modelled
    ? ` * Beside the ${count(afresh.gps, "GP")} that the rule would give today's clinics, and not the ${plain(asToday.gps)} that they have.` : "");
}

function show(wanted) {
  plan = scored(state = wanted);
  const measures = measure(plan, today);
  if (map) showMap();
  for (const update of Object.values(panels)) update(plan, measures);
  for (const [control, isOn] of pressed) control.setAttribute("aria-pressed", isOn());
  byId("plan-title").textContent = title(state);
  byId("staffing").replaceChildren(aboutStaffing());
  byId("announce").textContent = `${title(state)}. ${plan.went ? `Mean travel is ${travelText(measures.mean_travel)}.` : ""} ${byId("verdict").textContent}`;
  [undo.disabled, reset.disabled, save.disabled] = [!undone.length, !plan.tried.length, !plan.clinics.length];
  saveOption.disabled = save.disabled;
  if (front && state.start && state.start <= data.frontSize) slider.value = state.start;
  front?.show(measures);
}

function change(wanted, before = state) {
  if (before && addressOf(before) !== addressOf(wanted)) undone.push(before);
  byId("lost").hidden = true;
  show(wanted);
  try {
    history.replaceState(null, "", addressOf(wanted));
  } catch { /* a browser limits how often, and a preview forbids it */ }
}

function choose(number) { change(untouched(number)); }

function toggle(site) { change({ start: state.start, open: flipped(state.open, site) }); }

function followAddress() {
  const { unknown, ...wanted } = planInAddress(hasToday);
  if (state) undone.push(state);
  show(wanted);
  Object.assign(byId("lost"), { hidden: !unknown.length, textContent: `The address names ${some(unknown)}, which this report has no site for. The plan shown leaves that out.` });
}

const undo = button("Undo", () => change(undone.pop(), null)), reset = button("Reset", () => choose(state.start));
const save = button("Download", () => download(plan), { title: "A file that gaplan assess --plan reads" });
const saveOption = button("Save as option", () => downloadOption(plan, title(state)), { title: "A file that gaplan compare reads" });
if (terms) byId("actions").append(undo, reset, save);
if (data.option) byId("keep").append(saveOption, element("span", "to compare this plan with others", { class: "note" }));

function choice(parent, text, action, isOn) {
  pressed.push([byId(parent).appendChild(button(text, action)), isOn]);
}

const picks = Object.entries({ ...(hasToday && { today: 0 }), ...(front ? data.picks : hasToday && { "the plan": 1 }) });
if (picks.length) byId("picks").append(element("span", "Start from ", { class: "note" }));
for (const [name, number] of picks) {
  choice("picks", (name[0].toUpperCase() + name.slice(1)).replaceAll("_", " "), () => choose(number), () => state.start === number && !plan.tried.length);
}
if (front) {
  let beforeDrag;
  slider.addEventListener("input", () => { beforeDrag ??= state; show(untouched(Number(slider.value))); });
  slider.addEventListener("change", () => { change(untouched(Number(slider.value)), beforeDrag); beforeDrag = undefined; });
  // In the tables outside the explorer, a plan's number is a button that shows it.
  for (const heading of [...document.querySelectorAll(".sheet th")].filter((cell) => cell.textContent === "Plan")) {
    for (const row of heading.closest("table").tBodies[0].rows) {
      const cell = row.cells[heading.cellIndex], number = Number(cell.textContent.replaceAll(",", ""));
      if (number) cell.replaceChildren(button(cell.textContent, () => { choose(number); byId("explorer").scrollIntoView(); }, { "aria-label": `Show plan ${number}` }));
    }
  }
}
if (map) {
  for (const [text, name, action] of [["+", "Zoom in", () => map.zoom(2)], ["−", "Zoom out", () => map.zoom(0.5)], ["⌂", "Whole region", map.whole]]) {
    byId("zoom").append(button(text, action, { "aria-label": name, title: name }));
  }
  for (const [name, wanted] of compared ? [["Travel", false], ["Change since today", true]] : []) {
    choice("map-controls", name, () => { showsChange = wanted; show(state); }, () => showsChange === wanted);
  }
  for (const one of data.modes ? modes : []) choice("map-controls", one[0], () => { mode = one; show(state); }, () => mode === one);
}

byId("edges").value = edges.join(", ");
byId("edges").addEventListener("change", ({ target }) => {
  const numbers = target.value.split(/[\s,;]+/).filter(Boolean).map(Number), wanted = [...new Set(numbers)].filter(Boolean).sort((a, b) => a - b);
  target.setCustomValidity(numbers.every((edge) => edge >= 0 && edge < 1e12) && wanted.length < 10 ? "" : "Give up to nine numbers, such as 5, 10, 20.");
  if (!target.reportValidity()) return;
  panels.bands = bandsPanel(edges = wanted.length ? wanted : data.bands);
  target.value = edges.join(", ");
  show(state);
});
byId("to-sites")?.addEventListener("click", (event) => { event.preventDefault(); byId("clinics").querySelector("input").focus(); });
document.addEventListener("keydown", (event) => {
  if (event.defaultPrevented || event.target.matches("input:not([type=checkbox]), select") || event.altKey) return;
  const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key], command = event.ctrlKey || event.metaKey;
  if (command && event.key === "z") undo.click();
  else if (front && step && !command && !plan.tried.length && data.plans[state.start + step - 1]) choose(state.start + step);
});
window.addEventListener("hashchange", followAddress);
followAddress();
