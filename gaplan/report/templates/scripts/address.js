// A plan outside the page: in its address, and as a file for `gaplan assess --plan` or `gaplan compare`.
// The address lists changes from today, so it means the same plan in the page of a later run.
function addressOf({ start, open }) {
  const changes = differences(open, todayOpen).map((site) => [open[site] ? "open" : "close", data.siteIds[site]]);
  return `#${new URLSearchParams([["from", start || "today"], ...(!terms ? [] : changes.length ? changes : [["open", ""]])])}`;
}

// With `unknown`, the ids in it that are no sites here.
function planInAddress(hasToday) {
  const given = new URLSearchParams(location.hash.slice(1)), from = given.get("from"), open = todayOpen.slice(), unknown = [];
  const start = from === "today" && hasToday ? 0 : data.plans[from - 1] ? Number(from) : data.chosen;
  if (!terms || !given.has("open") && !given.has("close")) return { start, open: savedPlan(start).open, unknown };
  const places = new Map(data.siteIds.map((id, site) => [id, site]));
  for (const [change, id] of given) {
    if (!id || change !== "open" && change !== "close") continue;
    if (places.has(id)) open[places.get(id)] = change === "open"; else unknown.push(id);
  }
  return { start, open, unknown };
}

// A clinic with no GPs has them left blank, since 0 would close it.
function download({ clinics, gps, extra }) {
  const text = (value) => `"${(/^['=+@\t\r-]/.test(value) ? `'${value}` : value).replaceAll('"', '""')}"`;
  const rows = clinics.map((site) => [text(data.siteIds[site]), text(data.siteNames[site]), gps?.[site] > 0 ? Number(gps[site].toPrecision(13)) : "", ...(extra ? [extra[site]] : [])]);
  const lines = [["site", "name", "gps", ...(extra ? ["extra_gps"] : [])], ...rows].map((row) => `${row.join(",")}\r\n`);
  saveFile("plan.csv", "text/csv", ["\ufeff", ...lines]);
}

// As gaplan/results/options.py writes it: the plan's sites, and the changes that give each practice the plan's GPs.
// Where the page cannot tell whom `compare` would give a closed practice's GPs, they leave and are added back.
function downloadOption({ open, changed, gps }, name) {
  const text = (value) => JSON.stringify(value).replaceAll("\x7f", "\\u007f"), id = (site) => text(data.siteIds[site]);
  const lines = ["[[option]]", `name = ${text(name)}`], remains = pooled(open);
  for (const [key, which] of [["close", changed.filter((site) => !open[site])], ["open", changed.filter((site) => open[site])]]) {
    if (which.length) lines.push(`${key} = [${which.map(id).join(", ")}]`);
  }
  if (gps?.some(Boolean)) {
    const followed = fromToday && data.option.followed && held("gps", open, choices(open), terms.workload, true), wanted = pooled(gps);
    const unchanged = (site) => data.option.gps[site] + (followed ? followed[site] - terms.gps_today[site] : 0);
    // In hundredths, each carrying the last one's remainder, so that the total is the plan's.
    const changes = [];
    let owed = 0;
    for (const site of openSites(remains).filter((one) => Math.abs(wanted[one] - unchanged(one)) > EPSILON)) {
      owed += wanted[site] - unchanged(site);
      const change = Math.max(Math.round(100 * owed), Math.ceil(-100 * unchanged(site))) / 100;
      owed -= change;
      if (change) changes.push(`${id(site)} = ${change}`);
    }
    if (changes.length) lines.push(`gps = { ${changes.join(", ")} }`);
    if (!followed && data.existing.some((site) => !remains[holder[site]])) lines.push("gps_leave = true");
  }
  saveFile("option.toml", "application/toml", lines.map((line) => `${line}\n`));
}

function saveFile(name, type, parts) {
  const address = URL.createObjectURL(new Blob(parts, { type }));
  element("a", [], { href: address, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(address), 60_000);
}
