// An edge node on Eclipse Tahu's client. After its birth it sends aliases only.
// Usage: node sparkplug.js PORT. Orders come as lines of JSON.

const { createInterface } = require("node:readline");
const { newClient } = require("sparkplug-client");

const say = (answer) => console.log(`peer: ${JSON.stringify(answer)}`);
const types = { total: "Int16", rejects: "UInt32" };
const values = { total: 32400, rejects: 7 };
let births = 0;

const client = newClient({
  serverUrl: `tcp://127.0.0.1:${process.argv[2]}`,
  username: "edge",
  password: "unchecked",
  groupId: "plant",
  edgeNode: "edge",
  clientId: "edge",
  version: "spBv1.0",
  publishDeath: false,
});

// Each birth hands the aliases out anew.
const metric = (name) => ({
  alias: 1 + ((Object.keys(types).indexOf(name) + births) % 2),
  type: types[name],
  value: values[name],
});

function beBorn() {
  births += 1;
  const rebirth = { name: "Node Control/Rebirth", type: "Boolean", value: false };
  client.publishNodeBirth({ timestamp: Date.now(), metrics: [rebirth] });
  const metrics = Object.keys(types).map((name) => ({ name: `Counts/${name}`, ...metric(name) }));
  client.publishDeviceBirth("press", { timestamp: Date.now(), metrics });
}

client.on("birth", () => {
  beBorn();
  say("ready");
});
client.on("ncmd", ({ metrics }) => {
  if (metrics.some(({ name, value }) => name === "Node Control/Rebirth" && value)) beBorn();
});

createInterface({ input: process.stdin }).on("line", (line) => {
  const { set, quality, compress, die, crash } = JSON.parse(line);
  if (crash) process.exit(1);
  if (die) client.publishDeviceDeath("press", { timestamp: Date.now() });
  if (set) {
    Object.assign(values, set);
    const properties = quality == null ? {} : { properties: { Quality: { type: "Int32", value: quality } } };
    const metrics = Object.keys(set).map((name) => ({ ...metric(name), ...properties }));
    const options = compress ? { compress: true, algorithm: compress } : undefined;
    client.publishDeviceData("press", { timestamp: Date.now(), metrics }, options);
  }
  say({ births });
});
