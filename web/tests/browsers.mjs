// Stock browsers, from the PATH or from $CHROMIUM and $FIREFOX. Neither can look up a name, so neither calls home.
import { execFileSync } from "node:child_process";
import { chromium, firefox } from "playwright-core";

const onPath = (name) => execFileSync("which", [name], { encoding: "utf8" }).trim();

export const launchChromium = () =>
  chromium.launch({
    executablePath: process.env.CHROMIUM ?? onPath("chromium"),
    args: ["--disable-gpu", "--disable-quic", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"],
  });

const launchFirefox = () =>
  firefox.launch({
    // This channel speaks WebDriver BiDi. The default one needs Playwright's patched build.
    channel: "moz-firefox",
    executablePath: process.env.FIREFOX ?? onPath("firefox-esr"),
    // Without this, a release build ignores the address of its settings server.
    env: { ...process.env, MOZ_REMOTE_SETTINGS_DEVTOOLS: "1" },
    firefoxUserPrefs: {
      "services.settings.server": "data:,#remote-settings-dummy/v1",
      "network.dns.disabled": true,
      "network.trr.mode": 5,
      "network.proxy.type": 0,
      "network.captive-portal-service.enabled": false,
      "browser.region.network.url": "",
      "dom.push.connection.enabled": false,
      // Each test has a profile of its own, and starting processes for it would take most of its time.
      "fission.autostart": false,
      "dom.ipc.processCount": 1,
      "dom.ipc.keepProcessesAlive.web": 1,
      "dom.ipc.processPrelaunch.enabled": false,
    },
  });

const LAUNCHERS = { chromium: launchChromium, firefox: launchFirefox };

export const BROWSER = process.env.TROUPE_BROWSER ?? "chromium";

export function launchBrowser() {
  if (!(BROWSER in LAUNCHERS)) throw new Error(`TROUPE_BROWSER is '${BROWSER}'; use chromium or firefox`);
  return LAUNCHERS[BROWSER]();
}
