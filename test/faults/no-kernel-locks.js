// Loaded first, it makes a system for which the library of locks has no binary.
import Module from 'node:module';

const { require } = Module.prototype;
Module.prototype.require = function (name) {
  if (name === 'fs-native-extensions') throw new Error('Cannot find addon');
  return require.call(this, name);
};
