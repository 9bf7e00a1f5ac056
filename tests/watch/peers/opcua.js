// A node-opcua server with PackML's counters, flat ones and a state.
// Usage: node opcua.js PORT FOLDER UNITS DEFECTS [PASSWORD]. The folder holds server.pem and server.key.
// With a password, it takes only encrypted sessions of the user "watcher".

const { join } = require("node:path");
const { createInterface } = require("node:readline");
const ua = require("node-opcua");

const [port, folder, units, defects, password] = process.argv.slice(2);
const say = (answer) => console.log(`peer: ${JSON.stringify(answer)}`);
const certificates = (name) =>
  new ua.OPCUACertificateManager({
    rootFolder: join(folder, name),
    automaticallyAcceptUnknownCertificate: true,
  });

async function main() {
  const server = new ua.OPCUAServer({
    port: Number(port),
    host: "127.0.0.1",
    hostname: "127.0.0.1",
    nodeset_filename: [ua.nodesets.standard, ua.nodesets.packML],
    serverInfo: { applicationUri: "urn:server" },
    certificateFile: join(folder, "server.pem"),
    privateKeyFile: join(folder, "server.key"),
    serverCertificateManager: certificates("pki"),
    userCertificateManager: certificates("users"),
    allowAnonymous: !password,
    securityModes: [ua.MessageSecurityMode[password ? "SignAndEncrypt" : "None"]],
    userManager: { isValidUser: (user, given) => user === "watcher" && given === password },
  });
  await server.initialize();
  const space = server.engine.addressSpace;
  const packml = space.getNamespaceIndex("http://opcfoundation.org/UA/PackML/");
  const countType = space.findDataType("PackMLCountDataType", packml);
  const own = space.registerNamespace("urn:example:filler");
  const variable = (name, dataType, valueRank = -1) =>
    own.addVariable({
      organizedBy: space.rootFolder.objects,
      browseName: name,
      nodeId: `s=${name}`,
      dataType,
      valueRank,
    });
  const flat = Object.fromEntries(["units", "defects", "state"].map((n) => [n, variable(n, "Int32")]));
  const counts = {
    units: variable("ProdProcessedCount", countType, 1),
    defects: variable("ProdDefectiveCount", countType, 1),
  };

  function set(values, quality = "Good") {
    const status = ua.StatusCodes[quality];
    for (const [name, value] of Object.entries(values)) {
      flat[name].setValueFromSource({ dataType: "Int32", value }, status);
      const count = space.constructExtensionObject(countType, { count: 1, accCount: value });
      const array = { dataType: "ExtensionObject", arrayType: "Array", value: [count] };
      counts[name]?.setValueFromSource(array, status);
    }
  }

  set({ units: Number(units), defects: Number(defects), state: 6 });
  await server.start();
  say("ready");
  createInterface({ input: process.stdin }).on("line", (line) => {
    const order = JSON.parse(line);
    if (order.crash) process.exit(1);
    set(order.set, order.quality);
    say("done");
  });
}

main();
