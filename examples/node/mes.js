// Runs a small shop to its end, knowing nothing of nextop but its .proto files.
//
//   npm install
//   node mes.js 127.0.0.1:50051 ../../proto

import { randomUUID } from "node:crypto";
import { promisify } from "node:util";
import grpc from "@grpc/grpc-js";
import protoLoader from "@grpc/proto-loader";

const [address, protoFolder] = process.argv.slice(2);
if (!protoFolder) {
  console.error("usage: node mes.js HOST:PORT PROTO_FOLDER");
  process.exit(2);
}

const options = { includeDirs: [protoFolder], longs: Number, enums: String, defaults: true };
const { nextop } = grpc.loadPackageDefinition(protoLoader.loadSync("nextop/v1/dispatch.proto", options));
const client = new nextop.v1.DispatchService(address, grpc.credentials.createInsecure());
const call = (method, request) => promisify(client[method]).call(client, request);

const shopId = `node-${randomUUID()}`;
const opening = { seconds: Date.parse("2026-03-02T06:00:00Z") / 1000 };
const option = (machine, minutes) => ({ machine, duration: { seconds: minutes * 60 } });
const clock = (time) => new Date(time.seconds * 1000).toISOString().slice(11, 16);
const operations = [
  { id: "turn", options: [option("lathe", 20), option("mill", 50)] },
  { id: "drill", options: [option("mill", 10)] },
];

await call("createShop", { shopId, layout: { machines: [{ id: "lathe" }, { id: "mill" }] } });

const stream = client.stream();
const responses = stream[Symbol.asyncIterator]();

async function send(events) {
  stream.write({ request: { shopId, requestId: randomUUID(), events } });
  const { reply } = (await responses.next()).value;
  if (reply.rejection) throw new Error(`${reply.rejection.field}: ${reply.rejection.message}`);
  return reply.dispatches;
}

const queue = await send(["A-1", "A-2", "A-3"].map((id) => ({ time: opening, jobArrived: { job: { id, operations } } })));
while (queue.length) {
  // A real MES hears from its machines what has ended.
  const { job, operation, end } = queue.sort((a, b) => a.end.seconds - b.end.seconds).shift();
  queue.push(...(await send([{ time: end, operationDone: { job, operation } }])));
}
stream.end();
await responses.next();

for (const run of (await call("getSchedule", { shopId })).runs) {
  console.log(`${clock(run.start)}-${clock(run.end)} ${run.job} ${run.operation} on ${run.machine} (${run.rule})`);
}
const { shop } = await call("getState", { shopId });
console.log(`${shop.id} has ${shop.openJobs} open jobs`);
client.close();
