// Eclipse Tahu's codec, a line at a time: hex is decoded to JSON, and JSON is encoded to hex.

const codec = require("sparkplug-payload").get("spBv1.0");

const plain = (_key, value) => (typeof value?.toNumber === "function" ? value.toNumber() : value);

require("readline").createInterface({ input: process.stdin }).on("line", (line) => {
  if (line.startsWith("{")) console.log(Buffer.from(codec.encodePayload(JSON.parse(line))).toString("hex"));
  else console.log(JSON.stringify(codec.decodePayload(Buffer.from(line, "hex")), plain));
});
