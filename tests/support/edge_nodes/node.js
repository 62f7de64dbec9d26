// An edge node made with npm's sparkplug-client. __init__.py says how it is driven.
const [url, declared] = process.argv.slice(2);
const metrics = JSON.parse(declared);
const client = require("sparkplug-client").newClient({
  serverUrl: url, username: "", password: "", groupId: "site", edgeNode: "plc", clientId: "plc",
});
const say = (data) => console.log(JSON.stringify(data));

function bear() {
  const rebirth = { name: "Node Control/Rebirth", type: "Boolean", value: false };
  client.publishNodeBirth({ timestamp: Date.now(), metrics: [rebirth] });
  client.publishDeviceBirth("hall", { timestamp: Date.now(), metrics }, { compress: true });
  say({ born: true });
}

client.on("birth", bear);
client.on("ncmd", (payload) => payload.metrics.some((each) => each.value === true) && bear());
client.on("dcmd", (_, payload) => {
  for (const { name, alias, value } of payload.metrics) {
    say({ [name || metrics.find((each) => each.alias === Number(alias)).name]: value });
  }
});
require("readline").createInterface({ input: process.stdin }).on("line", (line) => {
  const { name, value, is_lost } = JSON.parse(line);
  const metric = Object.assign(metrics.find((each) => each.name === name), { value });
  const changed = [{ alias: metric.alias, type: metric.type, value }];
  if (is_lost) client.incrementSeqNum();
  else client.publishDeviceData("hall", { timestamp: Date.now(), metrics: changed });
});
