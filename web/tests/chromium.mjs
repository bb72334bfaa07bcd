import { execFileSync } from "node:child_process";
import { chromium } from "playwright-core";

/** The one that $CHROMIUM names, or else the one on the PATH. */
export const launchChromium = () =>
  chromium.launch({
    executablePath: process.env.CHROMIUM ?? execFileSync("which", ["chromium"], { encoding: "utf8" }).trim(),
    args: ["--disable-gpu", "--disable-quic"],
  });
