// Installs the pinned clients, then runs their tests without a network, because the clients call home.
import { installClients, testOffline } from "./tools.mjs";

installClients();
testOffline("clients", process.argv.slice(2));
