// The figures and tables of the plan shown. Each function builds a panel, and returns what updates it.
const inUnit = ({ unit }) => unit === "share" ? percent : unit === "travel" ? twoPlaces : unit && unit !== "index" ? plain
  : (value) => Number(value.toPrecision(5)).toLocaleString("en", { maximumSignificantDigits: 5 });
const signed = (change, written) => /[1-9]/.test(written(Math.abs(change))) ? `${change > 0 ? "+" : "−"}${written(Math.abs(change))}` : "";
const compared = Boolean(data.todayTravel) && (!data.isToday || Boolean(terms));

const WHO = { better_off: "people travel less", worse_off: "people travel more", displaced: "their clinic closes",
  larger_panel: "people, at a busier practice", smaller_panel: "people, at a less busy one" };

// `baseline` gives the measures of today's network, and `first` are those of the result's own plan.
function factsPanel(baseline, first) {
  const others = (data.objectives ?? []).filter(({ name }) => !["cost", "mean_travel", "displaced", "gps_short", "overloaded"].includes(name));
  const changeable = (name) => name in first || terms && (name === "cost" || hasGps && name !== "travel_made");
  const facts = {
    lead: [["mean_travel", withUnit("Mean travel"), twoPlaces], ["cost", data.costLabel, (cost) => cost < 1e4 ? plain(cost) : format(cost)],
      ...others.map((one) => [one.name, one.label, inUnit(one)]), ["clinics", "Clinics", format], ["gps", "GPs", plain],
      ...(terms?.safe_ratio ? [["gps_short", "GPs short", plain], ["overloaded", "At overloaded practices", format]] : [])],
    facts: [["q95", withUnit("19 in 20 within"), twoPlaces], ["max_travel", withUnit("Longest trip"), twoPlaces],
      ["travel_made", withUnit("Travel made"), twoPlaces], ["patients_per_gp", "Patients per GP", format],
      ...(compared ? [["better_off", "Better off", format], ["worse_off", "Worse off", format]] : []),
      ...(compared && terms?.safe_ratio ? [["larger_panel", "Larger panel", format], ["smaller_panel", "Smaller panel", format]] : []),
      ...(terms && data.existing.length ? [["displaced", "Displaced", format]] : [])],
  };
  const cards = Object.entries(facts).flatMap(([id, list]) => list.filter(([name]) => changeable(name)).map(([name, label, written]) => {
    const figure = output(name), beside = element("small");
    byId(id).append(element("div", [element("dt", label), element("dd", [figure, beside])]));
    return { name, written, figure, beside };
  }));
  return (plan, measures) => {
    const today = baseline();
    for (const { name, written, figure, beside } of cards) {
      const change = measures[name] - today?.[name], star = today?.modelled && /cost|gp|crowding|overloaded/.test(name) ? "*" : "";
      setFigure(figure, measures[name], written);
      beside.textContent = !(name in measures) ? "not known" : name in WHO ? WHO[name] : Number.isNaN(change) || plan.saved && !plan.changed.length ? ""
        : signed(change, written) ? `${signed(change, written)} on today${star}` : `as today${star}`;
    }
  };
}

const bandLabel = (edges, band) => band < edges.length ? `${edges[band - 1] ?? 0}-${edges[band]}` : `${edges.at(-1)}+`;

function bandsPanel(edges) {
  const peopleBy = (travel) => {
    const totals = Array(edges.length + 1).fill(travel ? 0 : NaN);
    if (travel) for (const zone of zones) totals[bandOf(travel[zone], edges)] += data.people[zone];
    return totals;
  };
  const rows = peopleBy(data.todayTravel).map((today, band) => {
    const name = bandLabel(edges, band).replace("-", "_").replace("+", "_up");
    return [bandLabel(edges, band), output(`people_${name}`), output(`share_${name}`), ...(compared ? [format(today)] : [])];
  });
  byId("bands").replaceChildren(table([withUnit("Travel"), "People", "Share", ...(compared ? ["Today"] : [])], rows));
  return (plan) => peopleBy(plan.went?.travel).forEach((number, band) => {
    setFigure(rows[band][1], number);
    setFigure(rows[band][2], number / population, (share) => percent(share, 1));
  });
}

function split({ codes, values }) {
  const parts = values.map((value) => [value, []]);
  for (const zone of zones) parts[codes[zone]][1].push(zone);
  return parts.filter(([, part]) => part.length);
}

function groupsPanel() {
  const columns = [["mean_travel", withUnit("Mean travel"), twoPlaces], ...(compared ? [["better_off", "Better off", format], ["worse_off", "Worse off", format]] : [])];
  const groups = Object.entries(data.groups).flatMap(([name, labels]) => split(labels)
    .sort(([a], [b]) => (a === "unknown") - (b === "unknown") || byText(a, b))
    .map(([value, part]) => ({ label: `${name.replaceAll("_", " ")}: ${value}`, part, figures: columns.map(([key]) => output(`${key}:${name}:${value}`)) })));
  const before = (part) => compared ? [twoPlaces(ofPeople(part, data.todayTravel).mean_travel)] : [];
  const made = table(["Group", "People", ...(compared ? [withUnit("Today")] : []), ...columns.map((column) => column[1])],
    groups.map(({ label, part, figures }) => [label, format(peopleIn(part)), ...before(part), ...figures]));
  if (groups.length) byId("equity").append(element("h3", "Travel by group"), made);
  if (groups.length > 2 * LONG_TABLE) sortAndSearch(made, "Travel by group");
  return (plan) => {
    for (const { part, figures } of groups) {
      const measures = plan.went ? ofPeople(part, plan.went.travel) : {};
      columns.forEach(([key, , written], at) => setFigure(figures[at], measures[key], written));
    }
  };
}

function againstPanel() {
  const [opened, closed, worst] = ["opened", "closed", "worst_loss"].map(output), [opens, closes, hit] = [0, 1, 2].map(() => element("span"));
  const loss = element("p", ["The most that anyone loses is ", worst, ` ${data.unit}. `, hit]);
  if (compared) byId("against").append(element("h3", "Against today"), element("p", ["Opens ", opened, opens]), element("p", ["Closes ", closed, closes]), loss);
  return ({ changed, went }, measures) => {
    if (!compared) return;
    const listing = (which) => which.length ? `: ${some(which.map(siteName), 8)}.` : ".", extra = (zone) => extraTravel(went.travel, zone);
    [opens.textContent, closes.textContent] = [listing(changed.filter(isNew)), listing(changed.filter((site) => !isNew(site)))];
    setFigure(opened, measures.opened);
    setFigure(closed, measures.closed);
    setFigure(worst, measures.worst_loss, twoPlaces);
    const losers = went ? zones.filter((zone) => extra(zone) > 0).sort((a, b) => extra(b) - extra(a)).slice(0, 3) : [];
    loss.hidden = !losers.length;
    hit.textContent = `Worst hit: ${losers.map((zone) => `${/\D/.test(data.zoneNames[zone]) ? "" : "zone "}${zoneName(zone)} (${people(data.people[zone])})`).join("; ")}.`;
  };
}

// Every site, with a checkbox if plans can be tried. Those in the first plan or open today come first.
function sitesPanel(first, toggle) {
  const known = (values) => data.existing.some((site) => values[site] > 0);
  const columns = [
    ["patients", data.modelled ? "Modelled patients" : "Patients", format, (plan, site) => plan.patients?.[site]],
    ...(hasGps || first.gps?.some((gps) => gps > 0) ? [
      ["gps", "GPs", plain, (plan, site) => plan.gps?.[site] === 0 && !hasGps ? NaN : plan.gps?.[site]],
      ["patients_per_gp", "Patients per GP", format, (plan, site) => plan.patients?.[site] / plan.gps?.[site]]] : []),
    ...(hasGps && zones.some((zone) => terms.workload[zone] !== data.people[zone]) || terms?.workload_today ? [
      ["panel", "Workload per GP", format, (plan, site) => plan.workload?.[site] / plan.gps?.[site]]] : []),
    ["mean_travel", withUnit("Mean travel"), twoPlaces, (plan, site) => plan.clinicTravel?.[site]],
  ];
  const before = [[data.modelled ? "Modelled today" : "Patients today", data.patients_today, format], ["GPs today", data.gps_today, plain]].filter(([, values]) => compared && known(values));
  const near = (cell) => data.siteAreas ? [cell()] : [];
  const rank = (site) => (first.changed.length > LONG_TABLE ? ["new", "existing", "closed", "candidate"] : ["new", "closed", "existing", "candidate"]).indexOf(statusOf(first.open, site));
  const rows = sites.toSorted((a, b) => rank(a) - rank(b) || byText(data.siteNames[a], data.siteNames[b])).map((site) => {
    const box = terms && element("input", [], { type: "checkbox", value: data.siteIds[site] });
    box?.addEventListener("change", () => toggle(site));
    return { site, box, status: element("span"), figures: columns.map(([name]) => output(`${name}:${data.siteIds[site]}`)) };
  });
  const made = table(["Site", ...near(() => "Near"), "Status", ...columns.map((column) => column[1]), ...before.map((column) => column[0])],
    rows.map(({ site, box, status, figures }) => [box ? element("label", [box, siteName(site)]) : siteName(site), ...near(() => siteArea(site)), status, ...figures,
      ...before.map(([, values, written]) => todayOpen[site] ? written(values[site]) : "")]), 2 + near(String).length);
  byId("clinics").append(made);
  made.classList.add(data.siteAreas ? "status-third" : "status-second");
  made.querySelectorAll("tbody tr").forEach((line, at) => { line.dataset.id = data.siteIds[rows[at].site]; });
  sortAndSearch(made, "Sites");
  return (plan) => {
    for (const { site, box, status, figures } of rows) {
      const kind = statusOf(plan.open, site), text = kind === "candidate" && terms?.forbidden[site] ? "forbidden" : kind === "existing" && !data.existing.length ? "open" : kind;
      if (box) box.checked = plan.open[site] === 1;
      if (status.textContent !== text) Object.assign(status, { textContent: text, className: kind });
      columns.forEach(([, , written, value], at) => setFigure(figures[at], plan.open[site] ? value(plan, site) : NaN, written));
    }
  };
}
