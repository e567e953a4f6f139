// A real OpenID provider on loopback, at which an MCP client registers itself. It prints its issuer, and ends with its input.

import { generateKeyPairSync } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import Provider from "oidc-provider";

const listener = createServer();
await once(listener.listen(0, "127.0.0.1"), "listening");
const issuer = `http://127.0.0.1:${listener.address().port}`;
const provider = new Provider(issuer, {
  jwks: { keys: [generateKeyPairSync("rsa", { modulusLength: 2048 }).privateKey.export({ format: "jwk" })] },
  cookies: { keys: ["a sample key for cookies"] },
  claims: { profile: ["preferred_username"] },
  findAccount: (_, sub) => ({ accountId: sub, claims: () => ({ sub }) }),
  extraTokenClaims: (_, token) => ({ preferred_username: token.accountId.replace("id-", "") }),
  features: {
    registration: { enabled: true },
    resourceIndicators: { getResourceServerInfo: () => ({ scope: "", accessTokenFormat: "jwt" }) },
  },
});
listener.on("request", provider.callback());
console.log(issuer);
process.stdin.on("end", () => process.exit()).resume();
