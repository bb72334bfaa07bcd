// Writes NAME.html, NAME.js and NAME.css into the given folder, for each NAME/main.tsx beside this file.
// CommonJS, because only `require` looks in NODE_PATH, where the CMake build keeps its packages.
const fs = require("node:fs");
const path = require("node:path");
const esbuild = require("esbuild");

const outdir = path.resolve(process.argv[2]);
const mainOf = (page) => path.join(__dirname, page, "main.tsx");
const pages = fs.readdirSync(__dirname).filter((name) => fs.existsSync(mainOf(name)));

esbuild.buildSync({
  entryPoints: Object.fromEntries(pages.map((page) => [page, mainOf(page)])),
  nodePaths: (process.env.NODE_PATH ?? "").split(path.delimiter).filter(Boolean),
  outdir,
  bundle: true,
  minify: true,
  target: ["chrome111", "firefox121", "safari16.4"],
  logLevel: "warning",
});
const html = fs.readFileSync(path.join(__dirname, "shared", "page.html"), "utf8");
for (const page of pages) fs.writeFileSync(path.join(outdir, `${page}.html`), html.replaceAll("PAGE", page));
