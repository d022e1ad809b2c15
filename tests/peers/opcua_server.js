// A node-opcua server on loopback: node opcua_server.js FOLDER PORT. It prints one line of JSON once it is ready.
const path = require("node:path");
const ua = require("node-opcua");

async function main(folder, port) {
  const certificates = (name) => new ua.OPCUACertificateManager({ rootFolder: path.join(folder, name), automaticallyAcceptUnknownCertificate: true });
  const server = new ua.OPCUAServer({
    port, host: "127.0.0.1", hostname: "127.0.0.1",
    serverCertificateManager: certificates("server"), userCertificateManager: certificates("users"),
    securityPolicies: ["None", "Basic256Sha256", "Aes128_Sha256_RsaOaep", "Aes256_Sha256_RsaPss"].map((name) => ua.SecurityPolicy[name]),
    securityModes: [ua.MessageSecurityMode.None, ua.MessageSecurityMode.Sign, ua.MessageSecurityMode.SignAndEncrypt],
    userManager: { isValidUser: (name, password) => name === "monitor" && password === "correct horse" },
    serverCapabilities: { maxSessions: 5, operationLimits: { maxNodesPerRead: 4 } },
  });
  await server.initialize();
  const space = server.engine.addressSpace, plant = space.registerNamespace("urn:plant");
  const area = plant.addFolder(space.rootFolder.objects, { browseName: "Area" });
  const add = (name, dataType, value, status = "Good") => plant
    .addVariable({ componentOf: area, browseName: name, nodeId: `s=${name}`, dataType })
    .setValueFromSource({ dataType, value }, ua.StatusCodes[status], new Date("2020-01-01"));
  add("steady", "Float", 787.3);
  add("count", "Int16", -123);
  add("running", "Boolean", true);
  add("text", "String", "800");
  add("failed", "Double", 801.5, "BadSensorFailure");
  add("cached", "Double", 802.5, "UncertainLastUsableValue");
  add("overridden", "Double", 803.5, "GoodLocalOverride");
  await server.start();
  console.log(JSON.stringify({ certificate: server.certificateFile }));
}

main(process.argv[2], Number(process.argv[3])).catch((error) => { console.error(error); process.exit(1); });
