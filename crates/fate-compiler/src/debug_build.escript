#!/usr/bin/env escript
%% Prints in hex the code that the compiler makes of a source under its `debug_info` option. Its
%% command line has no flag for that, so this calls the modules in its archive.

main([Compiler, Source]) ->
    {ok, Sections} = escript:extract(Compiler, []),
    {archive, Archive} = lists:keyfind(archive, 1, Sections),
    {ok, _} = zip:extract(Archive, [{cwd, "compiler"}]),
    ok = code:add_pathsa([filename:absname(Ebin) || Ebin <- filelib:wildcard("compiler/*/ebin")]),
    {ok, #{byte_code := Code}} = aeso_compiler:file(Source, [debug_info]),
    io:put_chars([io_lib:format("~2.16.0b", [Byte]) || <<Byte>> <= Code]).
