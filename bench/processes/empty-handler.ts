// The most that Node's HTTP server can do: it reads nothing, and says nothing. Usage: empty-handler PORT.
import { createServer } from "node:http";

createServer((_request, response) => response.end()).listen(Number(process.argv[2]), "127.0.0.1", () =>
  process.send?.("listening"),
);
