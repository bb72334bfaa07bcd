# Bundles each page, web/NAME/main.tsx, with esbuild and embeds it. The packages that this needs are installed
# in the build folder; web/node_modules is only for the checks and the browser tests.
find_program(NPM npm REQUIRED)

set(web_source ${PROJECT_SOURCE_DIR}/web)
set(web_build ${PROJECT_BINARY_DIR}/web)
set(web_manifests ${web_source}/package.json ${web_source}/package-lock.json ${web_source}/.npmrc)
file(MAKE_DIRECTORY ${web_build})

add_custom_command(
  OUTPUT ${web_build}/installed
  COMMAND ${CMAKE_COMMAND} -E copy ${web_manifests} ${web_build}
  COMMAND ${NPM} ci --omit=dev --ignore-scripts --prefer-offline --loglevel=error
  COMMAND ${CMAKE_COMMAND} -E touch installed
  DEPENDS ${web_source}/package-lock.json
  WORKING_DIRECTORY ${web_build}
  COMMENT "Installing the web packages"
  VERBATIM)

file(GLOB web_mains CONFIGURE_DEPENDS ${web_source}/*/main.tsx)
file(GLOB_RECURSE web_inputs CONFIGURE_DEPENDS ${web_source}/shared/*)
set(web_files)
foreach(main IN LISTS web_mains)
  cmake_path(GET main PARENT_PATH folder)
  cmake_path(GET folder FILENAME page)
  file(GLOB_RECURSE page_inputs CONFIGURE_DEPENDS ${folder}/*)
  list(APPEND web_inputs ${page_inputs})
  list(APPEND web_files ${page}.html ${page}.js ${page}.css)
endforeach()
list(TRANSFORM web_files PREPEND ${web_build}/dist/ OUTPUT_VARIABLE web_outputs)

add_custom_command(
  OUTPUT ${web_outputs}
  COMMAND ${CMAKE_COMMAND} -E env NODE_PATH=${web_build}/node_modules node ${web_source}/bundle.cjs
          ${web_build}/dist
  DEPENDS ${web_build}/installed ${web_inputs} ${web_source}/bundle.cjs ${web_source}/tsconfig.json
  COMMENT "Bundling the web pages"
  VERBATIM)

troupe_embed(troupe_service web_file ${web_build}/dist ${web_files})
