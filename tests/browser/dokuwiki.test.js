// Drives a real DokuWiki with the plug-in, against a real server. The tests follow each other on one wiki.

import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { appendFileSync, cpSync, mkdirSync, readFileSync, rmSync, utimesSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { createInterface } from "node:readline";
import { after, test } from "node:test";
import { BINARY, KEY, open, scratch } from "./harness.js";

const MARKUP = `<img src=x onerror="window.ran=1"><script>window.ran=1</script> é😀 &amp; zeppelin`;
const [root, index] = [`${scratch}/wiki`, `${scratch}/index`];
const children = [];
after(() => children.forEach((child) => child.kill()));

/** Starts a program, and waits until it has printed an address. */
async function launch(command, args, stream, env = {}) {
  const child = spawn(command, args, { env: { ...process.env, ...env }, timeout: 900_000 });
  children.push(child);
  for await (const line of createInterface(child[stream])) {
    const [address] = line.match(/http:\/\/127\.0\.0\.1:\d+\S*?(?=\/?[)]|\/?$)/) ?? [];
    if (!address) continue;
    setImmediate(() => [child.stdout, child.stderr].forEach((output) => output.resume()));
    return { child, address };
  }
  throw new Error(`${command} did not start`);
}

const serve = (listen) => launch(BINARY, ["serve", index, "--model", "dokuwiki", "--listen", listen], "stdout", { VEILSEARCH_KEY: KEY });
let server = await serve("127.0.0.1:0");
execFileSync("integrations/dokuwiki/scripts/prepare", [scratch, server.address, KEY]);
const wiki = (await launch("php", ["-d", "opcache.revalidate_freq=0", "-S", "127.0.0.1:0", "-t", root], "stderr")).address;

async function killServer() {
  server.child.kill("SIGKILL");
  await once(server.child, "exit");
}

async function restartServer() {
  server = await serve(new URL(server.address).host);
}

const configure = (line) => appendFileSync(`${root}/conf/local.php`, `$conf${line};\n`);

async function visit(t, user) {
  const page = await open(t, `${wiki}/doku.php?do=login`);
  if (user) {
    await page.locator("#dw__login [name=u]").fill(user);
    await page.locator("#dw__login [name=p]").fill("sample");
    await page.getByRole("button", { name: "Log In" }).click();
    await page.getByText("Logged in as").waitFor();
  }
  return page;
}

const hits = (page) => page.locator(".search_results dt > a:first-child").evaluateAll((links) => links.map((link) => link.title));

/** The ids that are found, sorted. It fails unless the expected engine has answered. */
async function found(page, q, { fallsBack = false } = {}) {
  await page.goto(`${wiki}/doku.php?${new URLSearchParams({ do: "search", q })}`);
  assert.equal(await page.locator(".veilsearch").count(), fallsBack ? 0 : 1, await page.locator("#dokuwiki__content").innerText());
  return (await hits(page)).sort();
}

async function save(page, id, text) {
  await page.goto(`${wiki}/doku.php?do=edit&id=${id}`);
  await page.locator("#wiki__text").fill(text);
  await Promise.all([page.waitForURL((url) => !url.searchParams.has("do")), page.locator("#edbtn__save").click()]);
}

async function quickHits(page, typed) {
  await page.goto(`${wiki}/doku.php`);
  await page.locator("#qsearch__in").pressSequentially(typed);
  await page.locator("#qsearch__out li").first().waitFor();
  return page.locator("#qsearch__out a").evaluateAll((links) => links.map((link) => link.dataset.wikiId).sort());
}

/** Sets the level of a group on a page, in the wiki's own ACL manager. */
async function setLevel(admin, id, group, level) {
  await admin.goto(`${wiki}/doku.php?${new URLSearchParams({ do: "admin", page: "acl", id, acl_t: "__g__", acl_w: group })}`);
  await admin.locator(`#acl__info input[name=acl][value="${level}"]`).check();
  await Promise.all([admin.waitForNavigation(), admin.locator('#acl__info button[name="cmd[save]"]').click()]);
}

const adminPage = (admin) => admin.goto(`${wiki}/doku.php?do=admin&page=veilsearch`);

test("users get different results, in the wiki's own look", async (t) => {
  const [visitor, ana, di] = [await visit(t), await visit(t, "ana"), await visit(t, "di")];
  assert.deepEqual(await found(visitor, "budget"), ["help:battery", "start"]);
  const common = ["handbook:expenses", "help:battery", "start"];
  assert.deepEqual(await found(ana, "budget"), [...common, "teams:engineering:slo", "users:ana:notes"]);
  assert.deepEqual(await found(di, "what is the bugdet"), [...common, "teams:finance:q3", "teams:finance:quotes.txt", "teams:hr:salaries"]);
  assert.deepEqual(await quickHits(ana, "erro"), ["teams:engineering:slo"]);
  assert.deepEqual(await quickHits(di, "budg @teams"), ["teams:finance:q3", "teams:hr:salaries"]);

  await found(di, "budget");
  await di.screenshot({ path: "target/screenshots/dokuwiki.png" });
  assert.deepEqual(await di.locator(".namespaces li").allInnerTexts(), ["@teams (3)", "@handbook (1)", "@help (1)"]);
  await di.locator(".namespaces").getByText("@teams").click();
  await di.locator(".namespaces").getByText("@teams:hr").click();
  await di.waitForURL(/teams%3Ahr/);
  assert.deepEqual(await hits(di), ["teams:hr:salaries"]);
  assert.deepEqual(await found(di, "budget ^teams -ns:help"), ["handbook:expenses", "start"]);
  for (const q of ["budget -@teams", "budget (^teams)"]) assert.deepEqual(await found(di, q), common);
  assert.deepEqual(await found(di, "budget @help|@handbook budget"), ["handbook:expenses", "help:battery"]);
  assert.deepEqual(await found(di, "spider @teams | salary @teams"), ["teams:hr:salaries"]);
  await di.goto(`${wiki}/doku.php?do=search&q=spider&first=500&min=0000-00-00&max=@99999999999999`);
  assert.equal(await di.locator(".paging").innerText(), "1 to 1 of 1");

  await found(ana, "train");
  await ana.getByRole("link", { name: "Expenses" }).click();
  await ana.locator("h2#travel ~ div .search_hit", { hasText: "train" }).waitFor();
  assert.equal(new URL(ana.url()).hash, "#travel");
});

test("a saved page is found at once, stays text, and goes when it is deleted", async (t) => {
  const [ana, cy] = [await visit(t, "ana"), await visit(t, "cy")];
  await save(ana, "teams:engineering:airship", `====== ${MARKUP} ======\n%%${MARKUP}%%`);
  assert.deepEqual([await found(cy, "zeppelin"), await found(ana, "zeppelin")], [[], ["teams:engineering:airship"]]);
  assert.equal(await ana.locator(".search_results dt > a").first().textContent(), MARKUP);
  assert.equal(await ana.locator(".search_results .snippet").textContent(), MARKUP);
  await found(ana, `"><img src=x onerror="window.ran=1"> zeppelin`);
  assert.equal(await ana.evaluate(() => window.ran), undefined);
  await quickHits(ana, "zepp");
  assert.equal(await ana.evaluate(() => window.ran), undefined);

  await save(ana, "teams:engineering:airship", "");
  assert.deepEqual(await found(ana, "zeppelin"), []);
});

test("an upload is found by its text, until it is deleted", async (t) => {
  const [cy, ana] = [await visit(t, "cy"), await visit(t, "ana")];
  writeFileSync(`${root}/conf/mime.local.conf`, "txt text/plain\n");
  await cy.goto(`${wiki}/doku.php?do=media&ns=teams:finance&tab_files=upload`);
  await cy.locator(".qq-upload-button input").setInputFiles({ name: "offer.txt", mimeType: "text/plain", buffer: Buffer.from("hygrometers") });
  await cy.locator("#mediamanager__upload_button").click();
  await cy.locator(".qq-upload-success").waitFor();
  assert.deepEqual([await found(ana, "hygrometer"), await found(cy, "hygrometer")], [[], ["teams:finance:offer.txt"]]);
  assert.equal(await (await cy.request.get(await cy.locator(".search_results dt > a").first().evaluate((link) => link.href))).text(), "hygrometers");

  await cy.goto(`${wiki}/doku.php?do=media&image=teams:finance:offer.txt`);
  cy.on("dialog", (dialog) => dialog.accept());
  await cy.getByRole("button", { name: "Delete" }).click();
  await cy.getByText("has been deleted").waitFor();
  assert.deepEqual(await found(cy, "hygrometer"), []);
});

test("a change in the ACL manager or the user manager binds the very next search", async (t) => {
  const [admin, cy] = [await visit(t, "admin"), await visit(t, "cy")];
  assert.deepEqual(await found(cy, "receipts"), ["handbook:expenses"]);
  await setLevel(admin, "handbook:expenses", "finance", 0);
  assert.deepEqual(await found(cy, "receipts"), []);
  await setLevel(admin, "teams:hr:salaries", "finance", 1);
  assert.deepEqual(await found(cy, "salary"), ["teams:hr:salaries"]);

  await admin.goto(`${wiki}/doku.php?do=admin&page=usermanager`);
  await admin.getByRole("link", { name: "cy", exact: true }).click();
  await admin.locator("#modify_usergroups").fill("user");
  await admin.getByRole("button", { name: "Save Changes" }).click();
  await admin.getByText("User updated successfully").waitFor();
  assert.deepEqual(await found(cy, "salary tunnel"), []);
  const asked = execFileSync(BINARY, ["batch", index], { input: '{"op":"search","as":"cy","q":"tunnel"}' });
  assert.equal(JSON.parse(asked).total, 0);
});

test("the server is killed, and comes back with nothing missed", async (t) => {
  const [admin, ana] = [await visit(t, "admin"), await visit(t, "ana")];
  await killServer();
  await save(ana, "help:hail", "Hailstones dent the funnel.");
  await save(ana, "help:rain", "");
  await setLevel(admin, "help:battery", "engineering", 0);
  execFileSync("php", [`${root}/bin/indexer.php`, "--quiet"], { stdio: "ignore" });
  assert.deepEqual(await found(ana, "funnel", { fallsBack: true }), ["help:hail"]);
  assert.deepEqual(await quickHits(ana, "hai"), ["help:hail"]);
  assert.equal(await ana.getByText("veilsearch").count(), 0);
  await found(admin, "funnel", { fallsBack: true });
  await admin.getByText("since veilsearch cannot answer").waitFor();
  await adminPage(admin);
  await admin.getByText("Searches use the wiki's own index").waitFor();

  await restartServer();
  assert.deepEqual([await found(ana, "hailstone"), await found(ana, "spider"), await found(ana, "solar")], [["help:hail"], [], []]);
  await adminPage(admin);
  await admin.getByText("The index is in step").waitFor();
});

test("an index that is restored, emptied or written by another is never believed", async (t) => {
  const [admin, di] = [await visit(t, "admin"), await visit(t, "di")];
  await killServer();
  cpSync(index, `${scratch}/backup`, { recursive: true });
  await restartServer();
  await setLevel(admin, "teams:finance:q3", "hr", 0);
  await setLevel(admin, "teams:finance:q3", "finance", 0);
  await save(di, "teams:hr:leave", "Sabbaticals");
  const look = async () => [await found(di, "servers"), await found(di, "sabbatical")];
  assert.deepEqual(await look(), [[], ["teams:hr:leave"]]);

  for (const isRestored of [true, false]) {
    await killServer();
    rmSync(index, { recursive: true });
    if (isRestored) cpSync(`${scratch}/backup`, index, { recursive: true });
    await restartServer();
    assert.deepEqual(await look(), [[], ["teams:hr:leave"]]);
  }
  execFileSync(BINARY, ["index", index, "-"], { input: '{"op":"dokuwiki","acl":"* @ALL 1"}' });
  assert.deepEqual(await look(), [[], ["teams:hr:leave"]]);
  execFileSync(BINARY, ["index", index, root, "--sync"]);
  assert.deepEqual(await look(), [[], ["teams:hr:leave"]]);
});

test("the admin page finds what was changed by hand and syncs it, and results come in pages", async (t) => {
  const admin = await visit(t, "admin");
  await found(admin, "budget");
  await admin.route("**/taskrunner.php*", (route) => route.abort());
  mkdirSync(`${scratch}/data/pages/log`);
  for (let day = 10; day < 30; day++) writeFileSync(`${scratch}/data/pages/log/${day}.txt`, "Drizzle");
  await adminPage(admin);
  await admin.getByText("is not in step").waitFor();
  assert.equal(await admin.getByRole("row", { name: "Missing from the index" }).locator("td").innerText(), "20");
  await admin.getByRole("button", { name: "Sync now" }).click();
  await admin.getByText("The index is in step").waitFor();

  const first = await found(admin, "drizzle");
  await admin.getByRole("link", { name: "Next" }).click();
  await admin.getByText("16 to 20 of 20").waitFor();
  assert.equal(new Set([...first, ...(await hits(admin))]).size, 20);

  rmSync(`${scratch}/data/pages/log/10.txt`);
  writeFileSync(`${scratch}/data/pages/log/11.txt`, "Sleet");
  utimesSync(`${scratch}/data/pages/log/11.txt`, 1e9, 1e9);
  assert.deepEqual([(await found(admin, "drizzle"))[0], await found(admin, "sleet")], ["log:12", ["log:11"]]);
});

test("its settings are in the configuration manager", async (t) => {
  const admin = await visit(t, "admin");
  await admin.goto(`${wiki}/doku.php?do=admin&page=config`);
  assert.ok(!(await admin.content()).includes(KEY));
  await admin.getByLabel("How many hits a page of results has").fill("4");
  await admin.getByRole("button", { name: "Save" }).click();
  await admin.getByText("Settings updated successfully").waitFor();
  assert.equal((await found(admin, "drizzle")).length, 4);
});

test("beside a plug-in that overrides permissions, it runs only if it checks each hit", async (t) => {
  const [admin, di] = [await visit(t, "admin"), await visit(t, "di")];
  mkdirSync(`${root}/lib/plugins/veto`);
  cpSync("tests/dokuwiki/veto.php", `${root}/lib/plugins/veto/action.php`);
  t.after(() => rmSync(`${root}/lib/plugins/veto`, { recursive: true }));
  assert.deepEqual(await found(di, "autumn", { fallsBack: true }), []);
  await adminPage(admin);
  await admin.locator(".error", { hasText: "another plug-in handles AUTH_ACL_CHECK" }).waitFor();

  configure("['plugin']['veilsearch']['check_each_hit'] = 1");
  assert.deepEqual(await found(di, "budget @teams"), ["teams:finance:quotes.txt"]);
  assert.equal(await di.locator(".paging").innerText(), "1 to 1 of 1");
  assert.ok(!(await di.locator(".veilsearch").innerHTML()).includes("hr:"));
  configure("['plugin']['veilsearch']['check_each_hit'] = 0");
});

test("a server that hangs or talks nonsense fails no save and no search", async (t) => {
  const ana = await visit(t, "ana");
  const settings = readFileSync(`${root}/conf/local.php`);
  for (const [nth, answer] of [() => {}, (response) => response.end("<html>"), (response) => response.end("{}")].entries()) {
    const fake = createServer((_, response) => answer(response)).listen(0, "127.0.0.1");
    await once(fake, "listening");
    t.after(() => fake.close().closeAllConnections());
    configure("['plugin']['veilsearch']['timeout'] = 1");
    configure(`['plugin']['veilsearch']['url'] = 'http://127.0.0.1:${fake.address().port}'`);
    await save(ana, `help:fog${nth}`, "Foghorn");
    await found(ana, "budget", { fallsBack: true });
  }
  writeFileSync(`${root}/conf/local.php`, settings);
  assert.deepEqual(await found(ana, "foghorn"), ["help:fog0", "help:fog1", "help:fog2"]);
});

test("one command starts the sample wiki", async (t) => {
  const sample = await launch("integrations/dokuwiki/sample", ["0"], "stdout", { VEILSEARCH: BINARY });
  const page = await open(t, sample.address);
  assert.deepEqual(await page.locator(".veilsearch dt > a:first-child").allInnerTexts(), ["Power budget in winter", "Sample Weather Co."]);
});
