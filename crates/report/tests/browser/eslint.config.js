import js from "@eslint/js";

// tsc knows the browser's and Node's globals, and reports the undefined ones.
export default [js.configs.recommended, { rules: { "no-undef": "off", eqeqeq: "error" } }];
